// Package cli is pricelab's command line.
//
// Each command has a file, and registers itself there. Commands know a model
// only as an analysis.Model from the catalog. Results go to standard output;
// progress, notes and warnings go to standard error. Errors become exit codes
// in Main and nowhere else.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/version"
)

// An app is one invocation of the program.
type app struct {
	args           []string // as typed, without the program's name
	stdin          io.Reader
	stdout, stderr io.Writer
	// experimentPath is the experiment file that the command has read, if any.
	experimentPath string
	// cleanups run when the command has ended.
	cleanups []func()
}

// notef writes a line to standard error.
func (a *app) notef(format string, args ...any) {
	_, _ = fmt.Fprintf(a.stderr, format+"\n", args...)
}

// note is notef for a line that is ready.
func (a *app) note(line string) { a.notef("%s", line) }

// typed returns the words of the command line.
func (a *app) typed() []string { return append([]string{"pricelab"}, a.args...) }

// warn writes each warning to standard error.
func (a *app) warn(warnings ...string) {
	for _, w := range warnings {
		a.notef("warning: %s", w)
	}
}

var commands []func(*app) *cobra.Command

// register adds a command. Each command's file calls it from init.
func register(command func(*app) *cobra.Command) { commands = append(commands, command) }

// Main runs the program and returns its exit code. An interrupt or SIGTERM ends
// the command's context; a second one ends the process.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) (code int) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	a := &app{args: args, stdin: stdin, stdout: stdout, stderr: stderr}
	defer func() {
		// Go's own exit code for a panic is 2, which here would blame the user.
		if r := recover(); r != nil {
			a.notef("pricelab: %v", internalError(r))
			code = exitFailed
		}
	}()
	defer func() {
		for _, cleanup := range a.cleanups {
			cleanup()
		}
	}()
	err := a.root().ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	code, message := explain(err, ctx.Err() != nil)
	a.notef("pricelab: %s", message)
	return code
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "pricelab",
		Short: "Monte Carlo, estimation and replication for structural models of retail pricing",
		Long: `Monte Carlo, estimation and replication for structural models of retail pricing.

Results go to standard output; progress and warnings go to standard error.
Exit codes: 0 done, 1 failed, 2 bad usage or input, 3 incomplete, 130 interrupted.`,
		Example: `  pricelab list
  pricelab replicate
  pricelab init my-study --language r
  pricelab run clearinghouse --n 300,1229 --reps 200 --out out/sweep
  pricelab estimate clearinghouse prices.csv --column market=product+date`,
		Version:       fmt.Sprintf("%s (%s %s/%s)", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.ArbitraryArgs,
		// A misspelt command is the error to report, not the flags that follow it.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		PersistentPreRunE:  func(*cobra.Command, []string) error { return fault.Invalid(vec.CheckSetting()) },
		RunE:               a.noCommand,
	}
	// Cobra reads os.Args when given nil.
	root.SetArgs(append([]string{}, a.args...))
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(flagError)
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Example = "  source <(pricelab completion bash)"
			// A command that cannot run would accept any shell's name.
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
		checkUsage(cmd)
	}
	return root
}

// noCommand shows the help, or reports what stands in place of a command.
func (a *app) noCommand(root *cobra.Command, args []string) error {
	if len(a.args) == 0 {
		return root.Help()
	}
	if len(args) == 0 {
		return fault.Invalidf("%s is not a command or a flag of pricelab itself: see pricelab --help", a.args[0])
	}
	var names []string
	for _, cmd := range root.Commands() {
		if cmd.IsAvailableCommand() {
			names = append(names, cmd.Name())
		}
	}
	return fault.Invalid(suggest.Unknown("command", args[0], names))
}

// checkUsage makes a wrong number of arguments a usage error that shows the right form.
func checkUsage(cmd *cobra.Command) {
	check := cmd.Args
	if check == nil {
		return
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if err := check(cmd, args); err != nil {
			return fault.Invalidf("%s %w\nusage: %s\nsee %s --help", cmd.Name(), err, cmd.UseLine(), cmd.CommandPath())
		}
		return nil
	}
}

func internalError(recovered any) error {
	return fmt.Errorf("internal error, please report it: %v\n%s", recovered, debug.Stack())
}
