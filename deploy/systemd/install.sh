#!/bin/sh
# Installs this checkout as a service on Raspberry Pi OS or Debian. Run again, it upgrades, and keeps settings and data.
# It needs no internet. With DESTDIR set it only lays the files out under that folder, and touches no user or service.
set -eu
umask 022

fail() {
  printf '%s\n' "$1" >&2
  exit 1
}

[ $# -eq 0 ] || fail 'Usage: sudo deploy/systemd/install.sh'
here=$(cd "$(dirname "$0")" && pwd -P)
checkout=${here%/*/*}
root=${DESTDIR:-}
home=$root/opt/motegate
data=$root/var/lib/motegate

check_machine() {
  [ "$(id -u)" = 0 ] || fail 'Run this with sudo.'
  [ -d /run/systemd/system ] || fail 'This machine does not run systemd.'
  [ "$(getconf LONG_BIT)" = 64 ] || fail 'motegate needs a 64-bit system. Install the 64-bit Raspberry Pi OS.'
  # The service finds Node here, and can see nothing in a home folder.
  PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
  case $(readlink -f "$(command -v node || true)" || true) in
    '' | /home/* | /root/*) fail 'Install Node 20.19 or later for all users, under /usr or /usr/local.' ;;
  esac
}

check_checkout() {
  node -e 'const [major, minor] = process.versions.node.split(".").map(Number);
    process.exit(major > 20 || (major === 20 && minor >= 19) ? 0 : 1)' ||
    fail "motegate needs Node 20.19 or later, and this is $(node --version)."
  [ -e "$checkout/dist/gateway/main.js" ] || fail "Build it first, without sudo: cd $checkout && npm ci"
}

# The new release takes over in one rename, so a power cut leaves the old one or the new one.
install_release() {
  mkdir -p "$home/releases"
  release=$(mktemp -d "$home/releases/$(date -u +%Y%m%d)-XXXXXX")
  trap 'rm -rf "$release"' EXIT
  (
    cd "$checkout"
    node -e 'const { packages } = require("./package-lock.json");
      const isNeeded = (path) => path && !packages[path].dev && fs.existsSync(path);
      console.log(Object.keys(packages).filter(isNeeded).join("\n"))' |
      xargs cp -R --parents -t "$release" package.json LICENSE dist devices
  )
  chmod -R a+rX,go-w "$release"
  node "$release/dist/gateway/main.js" --version >/dev/null || fail 'The new release does not start. Nothing is changed.'
  sync -f "$release"
  trap - EXIT

  [ ! -L "$home/current" ] || ln -sfn "$(readlink "$home/current")" "$home/previous"
  ln -sfn "releases/${release##*/}" "$home/next"
  mv -T "$home/next" "$home/current"
  for old in "$home"/releases/*; do
    case releases/${old##*/} in
      "$(readlink "$home/current")" | "$(readlink "$home/previous" || true)") ;;
      *) rm -rf "$old" ;;
    esac
  done
}

install_files() {
  install -D -m 644 "$here/motegate.service" "$root/etc/systemd/system/motegate.service"
  install -D -m 644 "$here/motegate.sysusers.conf" "$root/etc/sysusers.d/motegate.conf"
  install -D -m 644 "$here/70-motegate.rules" "$root/etc/udev/rules.d/70-motegate.rules"
  install -D -m 755 "$here/motegate.sh" "$root/usr/local/bin/motegate"
  install -d -m 700 "$data"
  [ -e "$data/motegate.yaml" ] || install -m 600 "$here/motegate.yaml" "$data/motegate.yaml"
}

start_service() {
  systemd-sysusers /etc/sysusers.d/motegate.conf
  chown -R -h motegate:motegate "$data"
  udevadm control --reload
  udevadm trigger --subsystem-match=tty
  systemctl daemon-reload
  systemctl enable --quiet motegate
  sync
  systemctl restart motegate || fail 'The gateway did not start. To see why: journalctl -u motegate -n 20'
  echo "motegate is running. Its settings are in $data/motegate.yaml, and its passwords in $data/credentials.json."
}

[ -n "$root" ] || check_machine
check_checkout
install_release
install_files
[ -n "$root" ] || start_service
