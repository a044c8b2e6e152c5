// Preloaded into a gateway, this puts a disk under FAULT_DATA that can lose power, fill up, turn read-only or stall.
//
// Power: FAULT_SHADOW/synced/<inode> is what the disk really holds: a file's bytes as of its last fsync, or a folder's
// entries as of the folder's. The test kills the process and builds the data folder again from that alone.
// Failures: while FAULT_SHADOW/fault holds an errno, writes fail with it. While it holds 0, they wait.
// A file whose name contains FAULT_FULL_FOR finds no room, as a large one would on a nearly full disk.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static long setting(const char *name) {
  const char *text = getenv(name);
  return text ? atol(text) : 0;
}

static void shadow_path(char *path, const char *folder, unsigned long inode) {
  snprintf(path, PATH_MAX, "%s/%s/%lu", getenv("FAULT_SHADOW"), folder, inode);
}

static int is_on_disk(int fd, char *link) {
  const char *data = getenv("FAULT_DATA");
  char target[PATH_MAX];
  snprintf(link, PATH_MAX, "/proc/self/fd/%d", fd);
  ssize_t length = data ? readlink(link, target, sizeof target) : -1;
  return length > 0 && (size_t)length >= strlen(data) && memcmp(target, data, strlen(data)) == 0;
}

// Gives 0, or -1 with errno set.
static int meet_fault(void) {
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/fault", getenv("FAULT_SHADOW"));
  for (FILE *file; (file = fopen(path, "r")); usleep(10000)) {
    int code = 0;
    int found = fscanf(file, "%d", &code);
    fclose(file);
    if (found == 1 && code != 0) {
      errno = code;
      return -1;
    }
  }
  return 0;
}

// A second name keeps the inode's number from being used again, and lets the test see its unsynced blocks.
static void pin(int folder, const char *name, unsigned long inode) {
  char path[PATH_MAX];
  shadow_path(path, "cached", inode);
  linkat(folder, name, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

static void copy_bytes(int fd, const char *link, FILE *out) {
  // Closing a second descriptor would drop SQLite's locks, so one is opened only for a file that is write-only.
  int from = (fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY ? open(link, O_RDONLY) : fd;
  char block[65536];
  ssize_t size;
  for (off_t at = 0; (size = pread(from, block, sizeof block, at)) > 0; at += size) {
    fwrite(block, 1, (size_t)size, out);
  }
  if (from != fd) {
    close(from);
  }
}

static void copy_entries(const char *link, FILE *out) {
  DIR *folder = opendir(link);
  struct stat status;
  for (struct dirent *entry; (entry = readdir(folder));) {
    if (entry->d_name[0] != '.' && fstatat(dirfd(folder), entry->d_name, &status, 0) == 0) {
      pin(dirfd(folder), entry->d_name, status.st_ino);
      fprintf(out, "%c %lu %s\n", S_ISDIR(status.st_mode) ? 'd' : 'f', (unsigned long)status.st_ino, entry->d_name);
    }
  }
  closedir(folder);
}

int fsync(int fd) {
  static long syncs;
  char link[PATH_MAX], whole[PATH_MAX], partial[PATH_MAX];
  struct stat status;
  if (!is_on_disk(fd, link)) {
    return REAL(fsync)(fd);
  }
  if (meet_fault() != 0) {
    return -1;
  }
  if (__atomic_add_fetch(&syncs, 1, __ATOMIC_SEQ_CST) == setting("FAULT_CUT_AT_SYNC")) {
    kill(getpid(), SIGKILL);
    pause();
  }
  usleep((useconds_t)setting("FAULT_SYNC_MS") * 1000);
  if (setting("FAULT_NEVER_SYNC") || fstat(fd, &status) != 0) {
    return 0;
  }

  pin(AT_FDCWD, link, status.st_ino);
  shadow_path(whole, "synced", status.st_ino);
  shadow_path(partial, "partial", (unsigned long)gettid());
  FILE *out = fopen(partial, "w");
  if (S_ISDIR(status.st_mode)) {
    copy_entries(link, out);
  } else {
    copy_bytes(fd, link, out);
  }
  fclose(out);
  return rename(partial, whole);
}

int fdatasync(int fd) { return fsync(fd); }

static int fails(int fd) {
  char link[PATH_MAX];
  if (!setting("FAULT_WRITES") || !is_on_disk(fd, link)) {
    return 0;
  }
  char target[PATH_MAX] = "";
  const char *full_for = getenv("FAULT_FULL_FOR");
  if (full_for && readlink(link, target, sizeof target - 1) > 0 && strstr(target, full_for)) {
    errno = ENOSPC;
    return 1;
  }
  return meet_fault() != 0;
}

ssize_t write(int fd, const void *bytes, size_t size) { return fails(fd) ? -1 : REAL(write)(fd, bytes, size); }

ssize_t pwrite64(int fd, const void *bytes, size_t size, off64_t at) {
  return fails(fd) ? -1 : REAL(pwrite64)(fd, bytes, size, at);
}
