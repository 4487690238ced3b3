package outdir

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/run/fault"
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

// A RollCall records which folder holds each shard of one study, by index from 1.
type RollCall map[int]string

// Add enters a shard. If another folder holds it already, Add says so.
func (r RollCall) Add(index, count int, dir string) (duplicate string) {
	first, taken := r[index]
	r[index] = dir
	if !taken {
		return ""
	}
	return fmt.Sprintf("shard %d/%d is a duplicate: it is in both %s and %s", index, count, first, dir)
}

// Missing names the shards, out of count, that no folder holds. It has one line or none.
func (r RollCall) Missing(count int) []string {
	var missing []int
	for i := 1; i <= count; i++ {
		if _, ok := r[i]; !ok {
			missing = append(missing, i)
		}
	}
	switch len(missing) {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("shard %d/%d is missing", missing[0], count)}
	default:
		return []string{fmt.Sprintf("shards %s of %d are missing", Ranges(missing), count)}
	}
}

// CheckShard refuses a shard that cannot exist. Two zeros are the whole study.
func CheckShard(index, count int) error {
	if index == 0 && count == 0 || index >= 1 && index <= count {
		return nil
	}
	return fault.Invalidf("there is no shard %d/%d: shards count from 1", index, count)
}

// Describe names a shard, or with a count of zero the whole of what, such as "run".
func Describe(index, count int, what string) string {
	if count == 0 {
		return "a whole " + what
	}
	return fmt.Sprintf("shard %d/%d", index, count)
}
