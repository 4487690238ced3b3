package main

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// Every encoded word must be what its comment says, in the opinion of GNU's disassembler.
func TestWordsMatchTheirComments(t *testing.T) {
	const objdump = "aarch64-linux-gnu-objdump"
	if _, err := exec.LookPath(objdump); err != nil {
		t.Skip("needs ", objdump)
	}
	words := regexp.MustCompile(`WORD \$(\w+) // (.*)`).FindAllStringSubmatch(assemble(allKernels(), neon), -1)
	var code []byte
	for _, m := range words {
		word, err := strconv.ParseUint(m[1], 0, 32)
		if err != nil {
			t.Fatal(err)
		}
		code = binary.LittleEndian.AppendUint32(code, uint32(word))
	}
	path := filepath.Join(t.TempDir(), "words")
	if err := os.WriteFile(path, code, 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), objdump, "-D", "-b", "binary", "-m", "aarch64", path).Output()
	if err != nil {
		t.Fatal(err)
	}
	listed := regexp.MustCompile(`(?m)^ *\w+:\t\w{8} \t(.*)$`).FindAllStringSubmatch(string(out), -1)
	if len(words) == 0 || len(listed) != len(words) {
		t.Fatalf("%d words, and %d instructions in the listing", len(words), len(listed))
	}
	for i, m := range words {
		if got := strings.Join(strings.Fields(listed[i][1]), " "); got != m[2] {
			t.Fatalf("%s is %s, not %s", m[1], got, m[2])
		}
	}
}

// Linux would not notice the use of R18, which macOS may overwrite at any time.
func TestNEONLeavesReservedRegistersAlone(t *testing.T) {
	reserved := regexp.MustCompile(`\b(R1[678]|R2[6-9]|R30|R18_PLATFORM|RSP|LR|g)\b`)
	if name := reserved.FindString(assemble(allKernels(), neon)); name != "" {
		t.Errorf("the kernels use %s", name)
	}
}
