// Command bench times pricelab beside its peers, in turn and in one run, checks
// that their answers agree, and prints the ratios. Run it with make bench.
//
// It fails if answers differ or a program breaks. A missing peer or a missed
// speed target is reported, and is not a failure.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/pprof"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// A bench holds the settings of one run.
type bench struct {
	interpreter, root string
	data, reference   string
	only              *regexp.Regexp
	rounds, samples   int
	scratch           string
	log               io.Writer
	faults            []error
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (err error) {
	b := &bench{log: stderr}
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.StringVar(&b.interpreter, "python", "python3", "the Python that has NumPy, SciPy and pyblp")
	flags.StringVar(&b.data, "data", "", "the folder that holds cereal/, autos/ and chain_size/")
	flags.StringVar(&b.reference, "reference", "", "a folder whose clearinghouse.py and search.py replace those in scripts/peers")
	flags.StringVar(&b.root, "root", ".", "pricelab's source folder")
	flags.IntVar(&b.rounds, "rounds", 3, "turns that each side takes; its best counts")
	flags.IntVar(&b.samples, "samples", 12, "clearinghouse samples that each side fits")
	only := flags.String("only", "", "run only the rows whose names match this regular expression")
	profile := flags.String("cpuprofile", "", "write a profile of pricelab's side to this file")
	formatName := flags.String("format", "text", "text, markdown or latex")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if b.rounds < 2 || b.samples < 5 || flags.NArg() > 0 {
		return errors.New("it takes only flags, with -rounds of 2 or more and -samples of 5 or more")
	}
	format, err := results.ParseFormat(*formatName)
	if err != nil {
		return err
	}
	if b.only, err = regexp.Compile(*only); err != nil {
		return err
	}
	if err := vec.CheckSetting(); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "pricelab-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	if *profile != "" {
		var samples bytes.Buffer
		if err := pprof.StartCPUProfile(&samples); err != nil {
			return err
		}
		defer func() {
			pprof.StopCPUProfile()
			err = errors.Join(err, os.WriteFile(*profile, samples.Bytes(), 0o600))
		}()
	}

	build := results.CurrentBuild()
	// In Markdown, this is the last section of docs/performance.md.
	section := results.Section{Title: "Measurements", Text: []string{
		fmt.Sprintf("%s; %d cores; %s on %s.", build.CPU, runtime.NumCPU(), build.Go, runtime.GOOS),
	}}
	tables := []func(context.Context) results.Table{
		b.againstPeers, b.againstRelease, b.twoWorkers, b.growth, b.memory, b.kernels, b.scripts,
	}
	for _, table := range tables {
		if t := table(ctx); len(t.Rows) > 0 {
			section.Tables = append(section.Tables, t)
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if len(section.Tables) == 0 {
		return errors.Join(append(b.faults, fmt.Errorf("no row matching %q gave a result", *only))...)
	}
	doc := results.Document{Sections: []results.Section{section}}
	return errors.Join(append(b.faults, doc.Write(stdout, format))...)
}

// begin reports whether a row is to be run, and announces it if so.
func (b *bench) begin(ctx context.Context, name string) bool {
	if ctx.Err() != nil || !b.only.MatchString(name) {
		return false
	}
	_, _ = fmt.Fprintln(b.log, "running", name)
	return true
}

// fail records a row's fault, which ends the run in failure once the other rows are done.
func (b *bench) fail(name string, err error) {
	b.faults = append(b.faults, fmt.Errorf("%s: %w", name, err))
}

func verdict(ratio, target float64) string {
	if ratio >= target {
		return "met"
	}
	return "missed"
}

// duration shows seconds to three figures, in a unit that suits them.
func duration(seconds float64) string {
	for _, unit := range []string{"s", "ms", "µs"} {
		if seconds >= 0.9995 {
			return fmt.Sprintf("%.3g %s", seconds, unit)
		}
		seconds *= 1000
	}
	return fmt.Sprintf("%.3g ns", seconds)
}
