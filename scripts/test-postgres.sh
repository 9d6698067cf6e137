#!/usr/bin/env bash
# Runs a command with a throwaway PostgreSQL on this machine, named in KRIGE_TEST_POSTGRES.
set -euo pipefail

binaries=$(find /usr/lib/postgresql -maxdepth 2 -name bin | sort -V | tail -n 1)
folder=$(mktemp -d)
port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(String(s.address().port)); s.close(); })')

# PostgreSQL refuses to run as root.
as_owner=()
if ((EUID == 0)); then
  chown postgres "$folder"
  as_owner=(runuser -u postgres --)
fi
postgres_tool() { (cd "$folder" && "${as_owner[@]}" "$binaries/$1" --pgdata "$folder/data" "${@:2}" >/dev/null); }
trap 'postgres_tool pg_ctl stop --mode immediate || true; rm -rf "$folder"' EXIT

postgres_tool initdb --username postgres --auth trust --encoding UTF8 --no-sync
printf 'host all %s 127.0.0.1/32 %s\n' postgres trust all scram-sha-256 >"$folder/data/pg_hba.conf"
postgres_tool pg_ctl start --wait --log "$folder/log" --options "-h 127.0.0.1 -p $port -k $folder"
KRIGE_TEST_POSTGRES="postgres://postgres@127.0.0.1:$port/postgres" "$@"
