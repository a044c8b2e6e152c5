#!/bin/sh
# Adds an account to a fleet's broker, with its access rules, and prints its new password.
set -eu

fail() {
  printf '%s\n' "$1" >&2
  exit 1
}

[ $# -eq 3 ] || fail "Usage: add-account.sh FOLDER gateway|client|viewer NAME
  FOLDER   holds nats.conf or mosquitto.conf
  gateway  may read and write mesh/NAME/#, where NAME is the gateway's id
  client   may read mesh/# and write set/ topics
  viewer   may read mesh/#
With Mosquitto, a gateway may also send MQTT 5 responses to reply/NAME/#, and a client may read them."
folder=$1 kind=$2 name=$3

case $kind in
  gateway | client | viewer) ;;
  *) fail 'The kind of account must be gateway, client or viewer.' ;;
esac
case $name in
  '' | *[!abcdefghijklmnopqrstuvwxyz0123456789_-]*) fail 'A name has only lower-case letters, digits, "_" and "-".' ;;
esac
[ ${#name} -le 64 ] || fail 'A name has up to 64 characters.'

# The broker's group reads these files, and nobody else.
umask 027
password=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')

add_to_nats() {
  users=$folder/users.conf
  [ -e "$users" ] || printf 'users: [\n]\n' >"$users"
  ! grep -qF "user: \"$name\"," "$users" || fail "$users has the account $name already."
  # NATS hands QoS 1 messages to a subscriber through subjects under $MQTT.sub.
  read="\"mesh\", \"mesh.>\", \"\$MQTT.sub.>\""
  case $kind in
    gateway) publish="allow: [\"mesh.$name.>\"]" read="\"mesh.$name.>\"" ;;
    client) publish='allow: ["mesh.*.set.*", "mesh.*.node.*.set.*", "mesh.*.zone.*.set.*", "mesh.*.rule.*.set.*"]' ;;
    viewer) publish='deny: [">"]' ;;
  esac
  # The copy keeps the file's owner and mode.
  cp -p "$users" "$users.new"
  {
    grep -v '^][[:space:]]*$' "$users"
    printf '  {user: "%s", password: "%s", allowed_connection_types: ["MQTT"], ' "$name" "$password"
    printf 'permissions: {publish: {%s}, subscribe: {allow: [%s]}}}\n]\n' "$publish" "$read"
  } >"$users.new"
  mv "$users.new" "$users"
}

add_to_mosquitto() {
  touch "$folder/passwords" "$folder/access"
  ! grep -q "^$name:" "$folder/passwords" || fail "$folder/passwords has the account $name already."
  ! grep -qx "user ${name}[[:space:]]*" "$folder/access" || fail "$folder/access has rules for $name already."
  # Hashed by way of a file, since other users can read a command line.
  printf '%s:%s\n' "$name" "$password" >"$folder/passwords.new"
  trap 'rm -f "$folder/passwords.new"' EXIT
  mosquitto_passwd -U "$folder/passwords.new" >&2
  # An editor may have left the last line unfinished.
  [ -z "$(tail -c 1 "$folder/passwords")" ] || echo >>"$folder/passwords"
  cat "$folder/passwords.new" >>"$folder/passwords"
  {
    printf '\nuser %s\n' "$name"
    case $kind in
      gateway) printf 'topic %s\n' "readwrite mesh/$name/#" "write reply/$name/#" ;;
      client) printf 'topic %s\n' 'read mesh/#' 'read reply/#' 'write mesh/+/set/+' 'write mesh/+/node/+/set/+' 'write mesh/+/zone/+/set/+' 'write mesh/+/rule/+/set/+' ;;
      viewer) printf 'topic read mesh/#\n' ;;
    esac
  } >>"$folder/access"
}

if [ -e "$folder/nats.conf" ]; then
  add_to_nats
elif [ -e "$folder/mosquitto.conf" ]; then
  add_to_mosquitto
else
  fail "$folder holds neither nats.conf nor mosquitto.conf."
fi
printf '%s\n' "$password"
