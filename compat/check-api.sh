#!/bin/sh
# Fails if the Go API has changed in a way that could break a program written against
# the release. With -write, it records the present API as released. Needs apidiff.
set -eu
cd "$(dirname "$0")/.."
baseline=$(mktemp)
trap 'rm -f "$baseline"' EXIT
module=$(go list -m)
if [ "${1-}" = -write ]; then
	apidiff -m -w "$baseline" "$module"
	gzip -9n <"$baseline" >compat/testdata/api.gz
	exit
fi
gzip -d <compat/testdata/api.gz >"$baseline"
# apidiff exits 0 whatever it finds, so its output is the verdict.
printed=$(apidiff -m -incompatible "$baseline" "$module" 2>&1) || { echo "$printed" >&2; exit 1; }
# api_test.go says why the accepted lines break nothing.
if echo "$printed" | grep -v -e '^Ignoring internal package' -e '^$' | grep -vxFf compat/testdata/api-accepted.txt >&2; then
	echo "These changes break the released API." >&2
	exit 1
fi
