#!/bin/sh
# Usage: nightly.sh SURVEY. Runs the land flow on what is new in SURVEY/incoming.
# It prints only when a file fails, so cron mails only then.
set -eu
survey=$1
exec "${SEISPROC:-seisproc}" run "$(dirname "$0")/land.toml" "$survey/incoming" \
    --out-dir "$survey/done" -q
