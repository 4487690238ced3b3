package replicate

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/suggest"
	"github.com/pricelab/pricelab/results"
)

// A target is one published table or figure. Its file registers it.
type target struct {
	name  string // such as "an2012-table-b1"
	model string
	paper string // such as "An et al. (2012)"
	title string
	// stub heads the row labels in the paper's layout, such as "Firms".
	stub string
	// monteCarlo marks a target whose time goes into env.run. Shards then share
	// its replications; any other target goes whole to one shard.
	monteCarlo bool
	// readsData marks a target that uses env.Data when the user gives it.
	readsData bool
	compute   func(ctx context.Context, e *env) (outcome, error)

	source string // the file that registered it
}

// An outcome is a target's cells with their verdicts, and anything else it shows.
type outcome struct {
	// cells appear in the paper's own layout: rows and columns in order of first use.
	cells     []cell
	simulated bool
	text      []string
	// findings say, in plain words, what is wrong or unidentified in the paper.
	findings []string
	warnings []string
	tables   []results.Table
	figures  []results.Figure
}

// add appends cells.
func (o *outcome) add(cells ...cell) { o.cells = append(o.cells, cells...) }

// registry is in the papers' order.
var registry []target

// register adds a target. Its file calls it from init.
func register(t target) {
	if slices.ContainsFunc(registry, func(other target) bool { return other.name == t.name }) {
		panic("two replication targets are named " + t.name)
	}
	_, file, _, _ := runtime.Caller(1)
	t.source = "replicate/" + path.Base(file)
	registry = append(registry, t)
	slices.SortFunc(registry, paperOrder)
}

var modelOrder = []string{"clearinghouse", "chain", "chain-game", "search"}

// paperOrder sorts by model and paper; then tables, figures and our own studies.
func paperOrder(a, b target) int {
	return cmp.Or(
		cmp.Compare(rank(modelOrder, a.model), rank(modelOrder, b.model)),
		cmp.Compare(a.paper, b.paper),
		cmp.Compare(sortKey(a.name), sortKey(b.name)),
	)
}

func rank(order []string, name string) int {
	if i := slices.Index(order, name); i >= 0 {
		return i
	}
	return len(order)
}

var (
	digits = regexp.MustCompile(`\d+`)
	romans = strings.Fields("i ii iii iv v vi vii viii ix x xi xii")
)

// sortKey puts table-9 before table-10, table-v before table-ix, and both before table-b1.
func sortKey(name string) string {
	words := strings.Split(name, "-")
	for i, word := range words {
		if n := slices.Index(romans, word); n >= 0 {
			word = fmt.Sprint(n + 1)
		}
		words[i] = digits.ReplaceAllStringFunc(word, func(n string) string { return fmt.Sprintf("%06s", n) })
		if kind := slices.Index([]string{"table", "figure"}, strings.TrimSuffix(word, "s")); kind >= 0 {
			words[i] = fmt.Sprint(kind)
		}
	}
	return strings.Join(words, "-")
}

// A Target is a published table or figure that Run can regenerate, or a study
// of ours that goes with one.
type Target struct {
	Name  string
	Model string
	Paper string
	Title string
}

// Targets lists every target, in the papers' order.
func Targets() []Target {
	list := make([]Target, len(registry))
	for i, t := range registry {
		list[i] = Target{Name: t.name, Model: t.model, Paper: t.paper, Title: t.title}
	}
	return list
}

// choose returns the targets that the words stand for, or all if there are none.
// A word is a target's name, a model, or the start of names up to a hyphen.
func choose(all []target, words []string) ([]target, error) {
	if len(words) == 0 {
		return all, nil
	}
	chosen := map[string]bool{}
	for _, typed := range words {
		word := strings.TrimSuffix(strings.ToLower(strings.TrimSpace(typed)), "-")
		exact := slices.ContainsFunc(all, func(t target) bool { return t.name == word })
		found := false
		for _, t := range all {
			if t.name == word || !exact && slices.Contains(t.aliases(), word) {
				chosen[t.name], found = true, true
			}
		}
		if !found {
			var valid []string
			for _, t := range all {
				valid = append(append(valid, t.name), t.aliases()...)
			}
			return nil, fmt.Errorf("unknown target %q: did you mean %q? (pricelab list shows them all)", typed, suggest.Nearest(word, valid))
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(t target) bool { return !chosen[t.name] }), nil
}

// aliases are the words that choose t among others: for li2011-table-5, its
// model, li, li2011 and li2011-table.
func (t target) aliases() []string {
	first, _, _ := strings.Cut(t.name, "-")
	words := []string{t.model, strings.TrimRight(first, "0123456789")}
	for i, r := range t.name {
		if r == '-' {
			words = append(words, t.name[:i])
		}
	}
	return words
}
