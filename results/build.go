package results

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

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/version"
)

// CurrentBuild describes the running program and its CPU.
func CurrentBuild() Build { return currentBuild() }

var currentBuild = sync.OnceValue(func() Build {
	b := Build{
		Version: version.String(), Binary: binaryChecksum(), Go: runtime.Version(),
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

// binaryChecksum tells builds apart where versions cannot: a user's own model has none.
func binaryChecksum() string {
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
