package cli

import (
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/run/fault"
)

func init() { register(newInit) }

// starters holds a working study for each language.
//
//go:embed starters/r starters/python/*.py starters/python/study.toml
var starters embed.FS

func newInit(a *app) *cobra.Command {
	languages := []string{"r", "python"}
	language := languages[0]
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a working study in R or Python, to start your own from",
		Long: `Write a working study in R or Python, to start your own from.

It has an experiment file, a simulator and two estimators, and needs no package.
DIR is the current folder unless you name one. No file is replaced.`,
		Example: `  pricelab init my-study
  pricelab init my-study --language python`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.writeStarter(append(args, ".")[0], language)
		},
	}
	cmd.Flags().Var(choice{&language, "language", languages}, "language", "r or python")
	_ = cmd.RegisterFlagCompletionFunc("language", cobra.FixedCompletions(languages, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (a *app) writeStarter(dir, language string) error {
	study, err := fs.Sub(starters, "starters/"+language)
	if err != nil {
		return err
	}
	files, err := fs.ReadDir(study, ".")
	if err != nil {
		return err
	}
	for _, file := range files {
		path := filepath.Join(dir, file.Name())
		if _, err := os.Lstat(path); err == nil {
			return fault.Invalidf("%s exists already, so nothing was written: name another folder", path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return fault.Invalid(err)
		}
	}
	if err := os.CopyFS(dir, study); err != nil {
		return err
	}
	for _, file := range files {
		a.notef("Wrote %s.", filepath.Join(dir, file.Name()))
	}
	a.notef("Run it with: %s", commandLine([]string{"pricelab", "run", filepath.Join(dir, "study.toml")}))
	return nil
}
