package vec

import (
	"fmt"
	"os"
	"slices"
)

//go:generate go run ./gen

// Setting names the environment variable that caps the path, so that one machine
// can test the narrower ones or reproduce another's bits.
const Setting = "PRICELAB_SIMD"

type path int

const (
	portable path = iota
	avx2
	avx512
)

var pathNames = []string{"portable", "avx2", "avx512"}

// active changes only in tests.
var active = choose(os.Getenv(Setting), widest())

func choose(setting string, widest path) path {
	if i := slices.Index(pathNames, setting); i >= 0 {
		return min(path(i), widest)
	}
	return widest
}

// Path names the kernels in use: portable, avx2 or avx512.
func Path() string { return pathNames[active] }

// CheckSetting returns an error if the environment variable names no path.
func CheckSetting() error {
	if setting := os.Getenv(Setting); setting != "" && !slices.Contains(pathNames, setting) {
		return fmt.Errorf("%s is %q; it must be portable, avx2 or avx512", Setting, setting)
	}
	return nil
}
