package analysis

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/run/exactjson"
	"github.com/pricelab/pricelab/sim"
)

// The sample uses every key of format 1. A renamed field would lose its value.
func TestSavedFormatOneLosesNothing(t *testing.T) {
	saved, err := loadSaved("testdata")
	if err != nil {
		t.Fatal(err)
	}
	again, _ := exactjson.Marshal(saved)
	original, _ := os.ReadFile(filepath.Join("testdata", savedFile))
	var trees [2]any
	for i, text := range [][]byte{original, again} {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&trees[i]); err != nil {
			t.Fatal(err)
		}
	}
	if want, got := fmt.Sprint(trees[0]), fmt.Sprint(within(trees[1], trees[0])); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// within drops from a JSON tree the keys that an older one lacks.
func within(tree, older any) any {
	switch node := tree.(type) {
	case map[string]any:
		old, _ := older.(map[string]any)
		for key := range node {
			if _, ok := old[key]; ok {
				node[key] = within(node[key], old[key])
			} else {
				delete(node, key)
			}
		}
	case []any:
		old, _ := older.([]any)
		for i := range min(len(node), len(old)) {
			node[i] = within(node[i], old[i])
		}
	}
	return tree
}

type declaredModel struct {
	sim.Model
	params []sim.Param
}

func (m declaredModel) Describe() sim.ModelInfo { return sim.ModelInfo{Params: m.params} }

func TestSavedInputFollowsAMovedStudy(t *testing.T) {
	saved, err := loadSaved("testdata")
	if err != nil {
		t.Fatal(err)
	}
	study := t.TempDir()
	data := filepath.Join(study, "data.csv")
	if err := os.WriteFile(data, []byte("data"), 0o666); err != nil {
		t.Fatal(err)
	}
	e := Model{Model: declaredModel{params: []sim.Param{
		{Name: "fee", Default: "0.5", Known: true}, {Name: "slope", Default: "1", Fixable: true}, {Name: "hidden", Default: "7"},
	}}}
	in, err := saved.input(e, filepath.Join(study, "out", "fit"), "")
	if err != nil || in.Path != data {
		t.Fatalf("got %s, %v", in.Path, err)
	}
	if got := fmt.Sprint(in.Params.Values()); got != "map[fee:0.2 slope:2]" {
		t.Errorf("the settings are %s: want the saved default, the fixed value and nothing hidden", got)
	}
	if err := in.Options.Opened(data, []byte("data")); err != nil {
		t.Error(err)
	}
	if err := in.Options.Opened(data, []byte("edited")); err == nil || !strings.Contains(err.Error(), "has changed") {
		t.Errorf("changed data gave %v", err)
	}
}
