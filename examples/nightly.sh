#!/bin/sh
# Usage: nightly.sh SURVEY. Runs the land flow on what is new in SURVEY/incoming.
# A file that changed in the last ten minutes may still be arriving, and waits for the next run.
# It prints only when a file fails, so cron mails only then.
set -eu
survey=$1
exec "${SEISPROC:-seisproc}" run "$(dirname "$0")/land.toml" "$survey/incoming" \
    --out-dir "$survey/done" --min-age 600 -q
