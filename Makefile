# make replicate and make test need only Go and make.

GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
LDFLAGS = -X github.com/pricelab/pricelab/internal/version.stamp=$(VERSION)

.PHONY: build replicate test

build:
	$(GO) build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/pricelab

replicate: build
	bin/pricelab replicate

test:
	$(GO) test ./...
