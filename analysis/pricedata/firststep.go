package pricedata

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// priceGrid spans a sample's prices.
func priceGrid(s *mixture.Sample) []float64 {
	const points = 61
	grid := make([]float64, points)
	for g := range grid {
		grid[g] = s.Low + s.Range()*float64(g)/(points-1)
	}
	grid[points-1] = s.High
	return grid
}

// firstStepSection shows G, the rank tests and the distribution of N. The last two
// columns of that distribution come from the headline fit.
func (f *File) firstStepSection(twoStep, headline *mixture.Result, name string) (results.Section, error) {
	step, sample := twoStep.FirstStep, twoStep.Sample
	k := step.Len()
	g := results.Table{Name: "table-iii", Title: "G: the chance of A listings given N firms, when A ≥ 2", Columns: []string{"A"}, Groups: []string{""}}
	for i := range k {
		g.Columns, g.Groups = append(g.Columns, step.Label(i)), append(g.Groups, "N")
		row := []any{step.Label(i)}
		for _, v := range step.G[i*k : (i+1)*k] {
			row = append(row, results.Rounded{Value: v, Decimals: 2})
		}
		g.Add(row...)
	}
	g.Notes = []string{fmt.Sprintf("First step: %s. Markets in each bin of A: %v. The instrument is cut at %.5g.", step.Method, step.Markets, step.Cuts)}
	if step.Complex > 0 {
		g.Notes = append(g.Notes, fmt.Sprintf("%d eigenvalues are complex, which only noise can cause; moduli are shown.", step.Complex))
	}

	tests, err := step.RankTests(sample.Markets, sample.Cluster, sample.Clusters)
	if err != nil {
		return results.Section{}, fmt.Errorf("rank test: %w", err)
	}
	rank := results.Table{
		Name: "rank-tests", Title: "Tests of the rank condition", Columns: []string{"rank at most", "chi-square", "df", "p"},
		Notes: []string{"G is identified only if every line is rejected. A line is blank if there are too few clusters to test it."},
	}
	shown := 1
	for _, t := range tests {
		if rank.Add(t.Rank, t.Statistic, t.DF, t.P); t.P < 0.05 && t.Rank == shown {
			shown++
		}
	}
	text := fmt.Sprintf("B is %d × %d, with numerical rank %d and condition number %.3g. At the 5%% level the data show a rank of at least %d.", k, k, step.Rank, step.Condition, shown)
	if shown < k {
		text += " That is short of what identifies G: read the first step, and two-step, as mostly noise."
	}
	firms, err := f.firmsTable(twoStep, headline, name)
	return results.Section{Title: "The first step", Text: []string{text}, Tables: []results.Table{g, rank, firms}}, err
}

func (f *File) firmsTable(twoStep, headline *mixture.Result, name string) (results.Table, error) {
	step := twoStep.FirstStep
	t := results.Table{
		Name: "firms", Title: "The distribution of the number of firms",
		Columns: []string{"N", "Γ", "Appendix A", "Γ", "Pr(N)"}, Groups: []string{"", "first step", "first step", name, name},
		Notes: []string{
			"Γ is given two listings or more. The other columns use markets with one listing too.",
			"Appendix A's regression of the pooled price distribution on each F(p | N) gives the share of listed prices, which overweights large N.",
			"Pr(N) is unconditional: maximum likelihood at the fitted parameters, assuming binomial listing.",
		},
	}
	byPrices, err := f.priceShares(twoStep)
	if err != nil {
		return t, fmt.Errorf("distribution of firms: %w", err)
	}
	given, all := make([]float64, step.Len()), make([]float64, step.Len())
	contested := headline.FirmWeights
	for j, share := range headline.FirmDistribution(f.Markets) {
		bin := step.Of(headline.MinFirms + j)
		given[bin], all[bin] = given[bin]+contested[j], all[bin]+share
	}
	for i := range given {
		row := []any{step.Label(i)}
		for _, v := range []float64{step.Gamma[i], byPrices[i], given[i], all[i]} {
			row = append(row, results.Rounded{Value: v, Decimals: 3})
		}
		t.Add(row...)
	}
	return t, nil
}

// priceShares solves the journal paper's equation A.1 by non-negative least squares.
// Distribution functions stand in for its densities, so it needs no bandwidth.
func (f *File) priceShares(twoStep *mixture.Result) ([]float64, error) {
	step, grid := twoStep.FirstStep, priceGrid(twoStep.Sample)
	pooled, total := make([]float64, len(grid)), 0.0
	for _, m := range f.Markets {
		weight := m.Weight
		if weight == 0 {
			weight = 1
		}
		for _, p := range m.Prices {
			total += weight
			for g := len(grid) - 1; g >= 0 && p <= grid[g]; g-- {
				pooled[g] += weight
			}
		}
	}
	vec.Scale(pooled, 1/total, pooled)
	cdfs := step.CDFs(twoStep.Sample.Markets, grid)
	for i, v := range cdfs {
		if math.IsNaN(v) {
			cdfs[i] = 0
		}
	}
	shares, err := linalg.NonNegativeLeastSquares(linalg.Transpose(cdfs, step.Len(), len(grid)), len(grid), step.Len(), pooled)
	if err == nil {
		vec.Scale(shares, 1/vec.Sum(shares), shares)
	}
	return shares, err
}
