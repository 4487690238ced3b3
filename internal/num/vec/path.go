package vec

import (
	"fmt"
	"os"
	"runtime"

	"golang.org/x/sys/cpu"
)

//go:generate go run ./gen

// Setting names the environment variable that caps the path, so that one machine
// can test the narrower ones or reproduce another's bits.
const Setting = "PRICELAB_SIMD"

type path int

const (
	portable path = iota
	narrow        // AVX2 on amd64 and NEON on arm64, whose kernels give the same bits
	wide          // AVX-512
)

// Every name holds on every processor, so that a script can move between them.
var pathsByName = map[string]path{"portable": portable, "avx2": narrow, "neon": narrow, "avx512": wide}

// active changes only in tests.
var active = choose(os.Getenv(Setting), widest())

func widest() path {
	switch {
	case runtime.GOARCH == "arm64": // NEON is part of the architecture
		return narrow
	case runtime.GOARCH != "amd64" || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F:
		return wide
	default:
		return narrow
	}
}

func choose(setting string, widest path) path {
	if limit, known := pathsByName[setting]; known {
		return min(limit, widest)
	}
	return widest
}

// Path names the kernels in use: portable, neon, avx2 or avx512.
func Path() string {
	if active == narrow && runtime.GOARCH == "arm64" {
		return "neon"
	}
	return [...]string{"portable", "avx2", "avx512"}[active]
}

// CheckSetting returns an error if the environment variable names no path.
func CheckSetting() error {
	setting := os.Getenv(Setting)
	if _, known := pathsByName[setting]; setting != "" && !known {
		return fmt.Errorf("%s is %q; it must be portable, neon, avx2 or avx512", Setting, setting)
	}
	return nil
}
