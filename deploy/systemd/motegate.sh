#!/bin/sh
# The command line, for the gateway that systemd runs. Most commands need sudo to read its data folder.
data=/var/lib/motegate

# What root writes there, as in a restore or an import, must end up the gateway's.
if [ "$(id -u)" = 0 ]; then
  trap 'chown -R -h --from=root motegate:motegate "$data"' EXIT
  trap 'exit 130' INT TERM HUP
fi
MOTEGATE_DATA=${MOTEGATE_DATA:-$data} node /opt/motegate/current/dist/gateway/main.js "$@"
