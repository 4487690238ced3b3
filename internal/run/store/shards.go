package store

import (
	"slices"
	"strconv"
	"strings"
)

// Ranges spells numbers as runs, such as "1-3,7". Slurm reads the same form.
func Ranges(numbers []int) string {
	numbers = slices.Sorted(slices.Values(numbers))
	var runs []string
	for i := 0; i < len(numbers); i++ {
		first := i
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		run := strconv.Itoa(numbers[first])
		if i > first {
			run += "-" + strconv.Itoa(numbers[i])
		}
		runs = append(runs, run)
	}
	return strings.Join(runs, ",")
}

// WholeCommand turns a shard's command into the one that makes the merged run in out.
func WholeCommand(command []string, out string) []string {
	if len(command) == 0 {
		return nil
	}
	var whole []string
	for i := 0; i < len(command); i++ {
		name, _, joined := strings.Cut(command[i], "=")
		if !slices.Contains([]string{"--shard", "--out", "--reuse", "--workers"}, name) {
			whole = append(whole, command[i])
		} else if !joined {
			i++
		}
	}
	return append(whole, "--out", out)
}
