#!/bin/sh
# Gives each password of compose.yaml a random value in .env. Run again, it keeps those that are there.
set -eu
umask 077
file=$(dirname "$0")/.env
touch "$file"

for name in INFLUX_ADMIN_PASSWORD INFLUX_WRITE_PASSWORD INFLUX_READ_PASSWORD GRAFANA_ADMIN_PASSWORD; do
  grep -q "^$name=." "$file" && continue
  # An editor may have left the last line unfinished.
  [ -z "$(tail -c 1 "$file")" ] || echo >>"$file"
  printf '%s=%s\n' "$name" "$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')" >>"$file"
done
echo "The passwords are in $file"
