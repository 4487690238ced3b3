#!/bin/sh
# Packs a static binary, the manual and the examples for each platform.
# Usage: scripts/dist.sh FOLDER VERSION OS/ARCH...    (make dist runs it)
set -eu

mkdir -p "$1"
dist=$(cd "$1" && pwd)
version=$2
shift 2
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

for platform; do
	os=${platform%/*} arch=${platform#*/}
	name=pricelab-$version-$os-$arch
	mkdir "$stage/$name"
	GOOS=$os GOARCH=$arch "${MAKE:-make}" -s build BIN="$stage/$name" VERSION="$version" STRIP='-s -w'
	cp -R LICENSE README.md docs examples "$stage/$name/"
	if [ "$os" = windows ]; then
		archive=$dist/$name.zip
		rm -f "$archive"
		(cd "$stage" && zip -qr "$archive" "$name")
	else
		archive=$dist/$name.tar.gz
		tar -czf "$archive" -C "$stage" "$name"
	fi
	echo "$archive"
done

cd "$dist"
if command -v sha256sum >/dev/null; then sum=sha256sum; else sum='shasum -a 256'; fi
$sum pricelab-"$version"-* >SHA256SUMS
