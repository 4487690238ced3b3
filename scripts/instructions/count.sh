#!/usr/bin/env bash
# Counts the arm64 instructions of each kernel and of two whole fits, on the portable path and on NEON.
# Counts are not times: a vector instruction may cost more than a scalar one, and memory is not counted.
# Needs a C compiler and qemu-aarch64 7.2 (Debian 12's qemu-user).
set -euo pipefail
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cc -O2 -shared -fPIC -o "$scratch/count.so" plugin/count.c
CGO_ENABLED=0 GOOS=linux GOARCH=arm64 go build -o "$scratch/work" .
for path in portable neon; do
	# Neither the collector nor signals may add instructions of their own.
	PRICELAB_SIMD=$path GOGC=off GODEBUG=asyncpreemptoff=1 \
		qemu-aarch64 -plugin "$scratch/count.so" "$scratch/work" >"$scratch/$path"
done

echo "| work | portable | NEON | ratio |"
echo "|---|---:|---:|---:|"
# A line holds the count before the work, the work's own count, and its name. A name's least count is kept.
paste "$scratch/portable" "$scratch/neon" | awk -F '\t' '
	!($3 in portable) { names[count++] = $3; portable[$3] = $2; neon[$3] = $5 }
	$2 < portable[$3] { portable[$3] = $2 }
	$5 < neon[$3] { neon[$3] = $5 }
	END {
		for (i = 1; i < count; i++) {
			slow = portable[names[i]] - portable["nothing"]
			fast = neon[names[i]] - neon["nothing"]
			printf "| %s | %.0f | %.0f | %.1f |\n", names[i], slow, fast, slow / fast
		}
	}'
