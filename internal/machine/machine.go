// Package machine describes the running program and its CPU, for manifests.
package machine

import (
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/pricelab/pricelab/internal/vec"
	"github.com/pricelab/pricelab/internal/version"
	"github.com/pricelab/pricelab/results"
)

// Build describes this process.
var Build = sync.OnceValue(func() results.Build {
	b := results.Build{
		Version: version.String(), Binary: checksum(), Go: runtime.Version(),
		Platform: runtime.GOOS + "/" + runtime.GOARCH, CPU: processor(), Cores: runtime.NumCPU(),
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				b.Revision = s.Value
			}
		}
	}
	return b
})

// checksum tells builds apart where versions cannot: a user's own model has none.
func checksum() string {
	f, err := os.Open("/proc/self/exe") // the running file, even if it has been replaced
	if err != nil {
		path, _ := os.Executable()
		if f, err = os.Open(path); err != nil {
			return "unknown"
		}
	}
	defer f.Close()
	sum := crc32.NewIEEE()
	if _, err := io.Copy(sum, f); err != nil {
		return "unknown"
	}
	return fmt.Sprintf("%08x", sum.Sum32())
}

// processor includes the instructions that change the last bits of results.
func processor() string {
	name := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo")
	if m := regexp.MustCompile(`(?m)^model name\s*:\s*(.+)$`).FindSubmatch(info); m != nil {
		name = strings.TrimSpace(string(m[1]))
	}
	if cpu.X86.HasFMA {
		name += ", fma"
	}
	return name + ", " + vec.Path() + " kernels"
}
