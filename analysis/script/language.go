package script

import (
	_ "embed" // for the glue
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// The glue is the program that an interpreter runs: it loads the script, and answers calls.
var (
	//go:embed glue/glue.R
	rGlue []byte
	//go:embed glue/glue.py
	pythonGlue []byte
)

type language struct {
	name        string
	interpreter string // the usual one
	variable    string // of the environment, which names another
	glueFile    string
	glue        []byte
}

func languageOf(script string) (language, error) {
	switch strings.ToLower(filepath.Ext(script)) {
	case ".r":
		return language{"R", "Rscript", "PRICELAB_RSCRIPT", "pricelab_glue.R", rGlue}, nil
	case ".py":
		python := "python3"
		if runtime.GOOS == "windows" {
			python = "python"
		}
		return language{"Python", python, "PRICELAB_PYTHON", "pricelab_glue.py", pythonGlue}, nil
	}
	return language{}, fmt.Errorf("%s is neither an .R nor a .py file: run other languages with command", script)
}

// interpreterOf returns the words that run p's script, up to the name of the file.
func (l language) interpreterOf(p *Program) ([]string, error) {
	words := p.Interpreter
	if len(words) == 0 {
		words = []string{l.interpreter}
		if set := os.Getenv(l.variable); set != "" {
			words[0] = set
		}
	}
	words, err := p.locate(words)
	if err != nil {
		return nil, fmt.Errorf("%s needs %s, but %w: install it, or give its path as interpreter or in %s",
			p.Script, l.name, err, l.variable)
	}
	return words, nil
}
