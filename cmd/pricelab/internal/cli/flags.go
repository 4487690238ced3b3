package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

const defaultSeed = 1

// maxSampleSize holds even where the memory at hand cannot be known, as on the nodes of a cluster.
const maxSampleSize = 1_000_000_000

var formats = []string{"text", "csv", "json", "markdown", "latex"}

// commonFlags are the flags that mean the same in every command. A value set
// before add is the flag's default.
type commonFlags struct {
	n          counts // one value, except in commands that run a design
	reps       int
	estimators []string
	seed       uint64
	workers    int
	out        string
	set        pairs
	format     string
	brief      bool
}

// add gives cmd the named flags.
func (c *commonFlags) add(cmd *cobra.Command, names ...string) {
	flags := cmd.Flags()
	for _, name := range names {
		switch name {
		case "n":
			flags.Var(&c.n, name, "sample size (default: the model's)")
		case "reps":
			flags.Var(limited{count{&c.reps, 1}, sim.MaxReps}, name, "replications of each cell")
		case "estimators":
			flags.StringSliceVar(&c.estimators, name, c.estimators, "estimators to use, separated by commas (see pricelab list MODEL)")
			_ = cmd.RegisterFlagCompletionFunc(name, completeEstimators)
		case "seed":
			flags.Uint64Var(&c.seed, name, defaultSeed, "master seed of all random draws")
		case "workers":
			flags.Var(limited{count{&c.workers, 0}, sim.MaxWorkers}, name,
				"cores to use (default: all); never changes a number")
		case "out":
			flags.StringVar(&c.out, name, c.out, "`folder` for the results")
		case "set":
			flags.Var(&c.set, name, "give a parameter or option a value; repeatable (see pricelab list MODEL)")
			_ = cmd.RegisterFlagCompletionFunc(name, completeParams)
		case "format":
			c.format = formats[0]
			flags.Var(choice{&c.format, name, formats}, name, strings.Join(formats, ", "))
			_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
		case "brief":
			flags.BoolVar(&c.brief, name, false, "print only the main results; a report has everything")
		default:
			panic("no common flag " + name)
		}
	}
}

// oneN returns the single sample size that the user gave, or 0 for none.
func (c *commonFlags) oneN() (int, error) {
	switch len(c.n) {
	case 0:
		return 0, nil
	case 1:
		return c.n[0], nil
	default:
		return 0, fault.Invalidf("--n takes one size here, not %s: only run takes a list", c.n.String())
	}
}

// A count is a whole number with a least value. It may be written 1e6 or 1_000_000.
type count struct {
	value *int
	least int
}

func (c count) Type() string   { return "int" }
func (c count) String() string { return strconv.Itoa(*c.value) }

func (c count) Set(text string) error {
	x, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(text), "_", ""), 64)
	if err != nil || !(x >= float64(c.least) && x < 1<<31) || x != float64(int(x)) {
		return fmt.Errorf("want a whole number from %d to 2^31-1", c.least)
	}
	*c.value = int(x)
	return nil
}

// A limited is a count with a largest value too.
type limited struct {
	count
	most int
}

func (l limited) Set(text string) error {
	if l.count.Set(text) != nil {
		return fmt.Errorf("want a whole number from %d to %d", l.least, l.most)
	}
	if *l.value > l.most {
		return fmt.Errorf("%d is over the limit of %d", *l.value, l.most)
	}
	return nil
}

// counts is a comma list of sample sizes. A later flag replaces an earlier one.
type counts []int

func (c *counts) Type() string { return "int" }

func (c *counts) String() string {
	items := make([]string, len(*c))
	for i, n := range *c {
		items[i] = strconv.Itoa(n)
	}
	return strings.Join(items, ",")
}

func (c *counts) Set(text string) error {
	items := strings.Split(text, ",")
	*c = make(counts, len(items))
	for i, item := range items {
		if err := (limited{count{&(*c)[i], 1}, maxSampleSize}).Set(item); err != nil {
			return err
		}
	}
	return nil
}

// pairs collects a repeated name=value flag.
type pairs struct {
	names  []string // in the order given
	values map[string]string
}

func (p *pairs) Type() string { return "name=value" }

func (p *pairs) String() string {
	items := make([]string, len(p.names))
	for i, name := range p.names {
		items[i] = name + "=" + p.values[name]
	}
	return strings.Join(items, " ")
}

func (p *pairs) Set(text string) error {
	name, value, ok := strings.Cut(text, "=")
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	if !ok || name == "" {
		return errors.New("want name=value")
	}
	if old, ok := p.values[name]; ok {
		if old != value {
			return fmt.Errorf("%s is already set to %q", name, old)
		}
		return nil
	}
	if p.values == nil {
		p.values = map[string]string{}
	}
	p.names, p.values[name] = append(p.names, name), value
	return nil
}

// A choice is one of a few words.
type choice struct {
	value *string
	kind  string
	valid []string
}

func (c choice) Type() string   { return "name" }
func (c choice) String() string { return *c.value }

func (c choice) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.valid, text) {
		return suggest.Unknown(c.kind, text, c.valid)
	}
	*c.value = text
	return nil
}

// A shardFlag is part index of count, from 1. Both are zero if it was not given.
type shardFlag struct{ index, count int }

func (s *shardFlag) Type() string { return "I/N" }

func (s *shardFlag) String() string {
	if s.count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.index, s.count)
}

func (s *shardFlag) Set(text string) error {
	i, n, _ := strings.Cut(text, "/")
	if (count{&s.index, 1}).Set(i) != nil || (count{&s.count, 1}).Set(n) != nil || s.index > s.count {
		return errors.New("want I/N with I from 1 to N, such as 2/8")
	}
	if s.count > maxShards {
		return fmt.Errorf("%d shards are over the limit of %d", s.count, maxShards)
	}
	return nil
}
