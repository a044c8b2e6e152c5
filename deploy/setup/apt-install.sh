#!/bin/sh
# Installs Debian packages for the tests, and leaves none of their services running or enabled.
set -eu
export DEBIAN_FRONTEND=noninteractive

# Package scripts ask this file before they start a service.
policy=/usr/sbin/policy-rc.d
if [ ! -e "$policy" ]; then
  trap 'rm -f "$policy"' EXIT
  trap 'exit 1' INT TERM
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod +x "$policy"
fi

apt-get update -qq
for package in "$@"; do
  # One that this release lacks must not cost the others.
  apt-get install -qq -y --no-install-recommends "$package" >/dev/null || continue
  if [ -d /run/systemd/system ]; then
    systemctl disable --quiet "$package.service" 2>/dev/null || true
  fi
done
