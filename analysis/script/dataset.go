package script

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

// plainName matches what can name a side table: it becomes part of a file's name.
var plainName = regexp.MustCompile(`^\w+$`)

// A dataset is the data of a user's model: the main table, then any side tables.
type dataset struct {
	frames   []frame
	cluster  string  // the column that makes the clusters, if any
	clusters [][]int // the rows of each; nil if each row is its own
}

func newDataset(frames []frame, cluster string) (*dataset, error) {
	d := &dataset{frames: frames, cluster: cluster}
	if cluster == "" {
		return d, nil
	}
	c := frames[0].find(cluster)
	if c == nil {
		return nil, fmt.Errorf("the data has no column %s to cluster by: it has %s", cluster, headers(frames[0]))
	}
	places := map[any]int{}
	for i := range c.len() {
		id := c.cell(i)
		if id == nil {
			return nil, fmt.Errorf("the cluster, %s, is missing in row %d", cluster, i+1)
		}
		if _, ok := places[id]; !ok {
			places[id] = len(d.clusters)
			d.clusters = append(d.clusters, nil)
		}
		d.clusters[places[id]] = append(d.clusters[places[id]], i)
	}
	return d, nil
}

// Clusters implements sim.Clustered.
func (d *dataset) Clusters() int {
	if d.cluster == "" {
		return d.frames[0].rows()
	}
	return len(d.clusters)
}

// Resample implements sim.Clustered. It numbers the clusters anew, so that two copies of
// one are two clusters. Side tables are kept whole.
func (d *dataset) Resample(clusters []int) sim.Data {
	out := &dataset{frames: slices.Clone(d.frames), cluster: d.cluster}
	rows := clusters
	ids := column{name: d.cluster, kind: integerKind}
	if d.cluster != "" {
		rows, out.clusters = nil, make([][]int, len(clusters))
		for k, cluster := range clusters {
			for _, row := range d.clusters[cluster] {
				out.clusters[k] = append(out.clusters[k], len(rows))
				rows, ids.codes = append(rows, row), append(ids.codes, int32(k+1))
			}
		}
	}
	main := &out.frames[0]
	main.columns = slices.Clone(main.columns)
	for j, c := range main.columns {
		if d.cluster != "" && c.name == d.cluster {
			main.columns[j] = numberedLike(c, ids, len(clusters))
		} else {
			main.columns[j] = c.pick(rows)
		}
	}
	return out
}

// numberedLike returns ids as text if old is text, since a regression treats text and numbers differently.
func numberedLike(old, ids column, count int) column {
	if old.holdsText() {
		ids.kind = old.kind
		for k := range count {
			ids.labels = append(ids.labels, fmt.Sprint(k+1))
		}
	}
	return ids
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

// read takes every column of a user's file: as numbers if it can, and else as text.
func read(in analysis.Input, cluster string) (analysis.Dataset, error) {
	file, err := tabular.Read(in.Path, tabular.Options(in.Options))
	if err != nil {
		return analysis.Dataset{}, err
	}
	rows, err := file.Order()
	if err != nil {
		return analysis.Dataset{}, err
	}
	f := frame{name: dataFrame}
	var warnings []string
	for _, header := range file.Headers() {
		if header == tabular.SourceColumn && file.Simulated() {
			continue
		}
		numbers, notNumbers := file.Numbers(header)
		if notNumbers == nil {
			f.columns = append(f.columns, column{name: header, kind: realKind, reals: pick(numbers, rows)})
			continue
		}
		keys, err := file.Keys(header)
		if err != nil {
			return analysis.Dataset{}, err
		}
		if slices.ContainsFunc(keys.Labels, isNumber) {
			warnings = append(warnings, fmt.Sprintf("%s is passed as text, although it holds numbers: %v", header, notNumbers))
		}
		f.columns = append(f.columns, newColumn(header, len(rows), func(i int) any {
			if code := keys.Codes[rows[i]]; code >= 0 {
				return keys.Labels[code]
			}
			return nil
		}))
	}
	data, err := newDataset([]frame{f}, cluster)
	if err != nil {
		return analysis.Dataset{}, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return analysis.Dataset{
		Data: data, Simulated: file.Simulated(), Notes: file.Notes(), Warnings: append(file.Warnings(), warnings...),
	}, nil
}
