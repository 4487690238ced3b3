# build, replicate, sweep, test and install need only Go and make.
# Set any variable on the command line: make sweep SIZES=300,5000 REPS=50

GO ?= go
BIN ?= bin
OUT ?= out
PREFIX ?= $(HOME)/.local
VERSION ?= $(or $(shell git describe --tags --always --dirty 2>/dev/null),devel)
# Without a debugger's tables, linking takes half the time and less memory.
STRIP ?= -w
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

# TARGETS, SIZES, REPS and FLAGS go to pricelab replicate.
REPLICATE = $(BIN)/pricelab replicate $(if $(SIZES),--n $(SIZES)) $(if $(REPS),--reps $(REPS)) $(FLAGS)

# PYTHON, BENCH_DATA and BENCH_REFERENCE are for the peers of make bench.
PYTHON ?= python3
BENCH_DATA ?= $(wildcard ../shared/data)
BENCH_REFERENCE ?= $(wildcard ../shared/reference)

# The same flags everywhere, so that builds and tests share one cache.
export CGO_ENABLED = 0
export GOFLAGS := $(filter-out -trimpath,$(shell $(GO) env GOFLAGS)) -trimpath

# Property tests try the same cases every time. RAPID_SEED=0 draws new ones.
export RAPID_SEED ?= 1

.PHONY: build replicate sweep stress test interop lint race fuzz bench test-slurm dist install clean

build:
	$(GO) build -ldflags '$(STRIP) -X github.com/pricelab/pricelab/internal/run/version.stamp=$(VERSION)' -o '$(BIN)/' ./cmd/pricelab

replicate: build
	$(REPLICATE) --brief --out '$(OUT)/replicate' $(TARGETS)

sweep: build
	$(REPLICATE) --out '$(OUT)/sweep' sweep

stress: build
	$(REPLICATE) --out '$(OUT)/stress' stress

test:
	$(GO) test ./...

# Needs g++, to link DuckDB. Without Chromium or pdflatex, their tests are skipped.
interop: build
	cd interop && CGO_ENABLED=1 PRICELAB='$(abspath $(BIN))/pricelab' $(GO) test -count=1 ./...

PYTHON_FOLDERS = scripts examples/scripts analysis/script/glue analysis/script/testdata cmd/pricelab/internal/cli/starters

# Needs golangci-lint, flake8 and mypy.
lint:
	$(GO) vet ./...
	golangci-lint run ./...
	flake8 $(PYTHON_FOLDERS)
	for folder in $(PYTHON_FOLDERS); do mypy $$folder || exit; done

# Needs a C compiler. These are the packages that start goroutines.
race: CGO_ENABLED = 1
race:
	$(GO) test -race -short ./sim/... ./results/... ./internal/run/... ./analysis ./analysis/catalog ./analysis/script ./cmd/pricelab/internal/...

fuzz:
	for f in Read Split Value Sheet ArrowZones; do \
		$(GO) test ./internal/input/tabular -run '^$$' -fuzz Fuzz$$f -fuzztime $(or $(FUZZTIME),1m) -fuzzminimizetime 1x || exit; \
	done
	for p in stata tomlfile; do \
		$(GO) test ./internal/input/$$p -run '^$$' -fuzz FuzzParse -fuzztime $(or $(FUZZTIME),1m) -fuzzminimizetime 1x || exit; \
	done
	$(GO) test ./analysis/script -run '^$$' -fuzz FuzzDecode -fuzztime $(or $(FUZZTIME),1m) -fuzzminimizetime 1x

bench:
	$(GO) run ./scripts/bench -python '$(PYTHON)' -data '$(BENCH_DATA)' -reference '$(BENCH_REFERENCE)' $(BENCH_FLAGS)

# Needs Debian's slurmctld, slurmd, slurm-client and munge.
test-slurm: build
	scripts/test-slurm.sh '$(abspath $(BIN))/pricelab'

# Needs zip.
dist:
	MAKE='$(MAKE)' scripts/dist.sh '$(or $(DIST),dist)' '$(VERSION)' $(PLATFORMS)

install:
	$(MAKE) build BIN='$(DESTDIR)$(PREFIX)/bin'
	@echo 'Installed $(DESTDIR)$(PREFIX)/bin/pricelab; that folder must be on your PATH.'

# Leaves the results in out/.
clean:
	rm -rf bin dist
