// Command instructions is the work that count.sh counts: each kernel, and two whole fits.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

func main() {
	runtime.LockOSThread() // the plugin counts by thread
	for range 5 {          // the least count is the one that Go's scheduler did not interrupt
		count("nothing", func() {})
		countKernels()
	}
	if err := countFit(clearinghouse.Model{}, mixture.All(), "mle", 1229); err != nil {
		log.Fatal(err)
	}
	if err := countFit(chain.Model{}, demand.All(), "rc-micro", 12); err != nil {
		log.Fatal(err)
	}
}

// count has the plugin print its count before and after the work, and ends the line with the name.
func count(name string, work func()) {
	os.Getppid()
	work()
	os.Getppid()
	fmt.Println(name)
}

func countKernels() {
	const n, rows, agents = 1024, 35, 2000
	filled := func(size int) []float64 { return slices.Repeat([]float64{1.5}, size) }
	d, u, v, w, x, y, z := filled(n), filled(n), filled(n), filled(n), filled(n), filled(n), filled(n)
	a, weights, out := filled(rows*agents), filled(agents), filled(rows*agents)
	whole, sets := make([]int32, n), make([]uint64, n)
	const items, width = 256, 12 // and four picks each
	for _, k := range []struct {
		name string
		call func()
	}{
		{"Exp", func() { vec.Exp(d, x) }},
		{"Log", func() { vec.Log(d, x) }},
		{"Sum", func() { vec.Sum(x) }},
		{"Dot", func() { vec.Dot(x, y) }},
		{"Dot3", func() { vec.Dot3(x, y, z) }},
		{"MaxAbs", func() { vec.MaxAbs(x) }},
		{"Fill", func() { vec.Fill(d, 1) }},
		{"Add", func() { vec.Add(d, x, y) }},
		{"Sub", func() { vec.Sub(d, x, y) }},
		{"Mul", func() { vec.Mul(d, x, y) }},
		{"Div", func() { vec.Div(d, x, y) }},
		{"Max", func() { vec.Max(d, x, y) }},
		{"Recip", func() { vec.Recip(d, x) }},
		{"Axpy", func() { vec.Axpy(d, 2, x) }},
		{"Affine", func() { vec.Affine(d, 2, x, 1) }},
		{"MulAdd", func() { vec.MulAdd(d, x, y) }},
		{"MatVec 35×2000", func() { vec.MatVec(d[:rows], a, weights) }},
		{"MatTVec 35×2000", func() { vec.MatTVec(out[:agents], a, x[:rows]) }},
		{"AddMatTVec 35×2000", func() { vec.AddMatTVec(out[:agents], 2, a, x[:rows]) }},
		{"Eliminate 12×24", func() { vec.Eliminate(d[:24], 2, a, 24, x[:12]) }},
		{"MatMul 35×12×2000", func() { vec.MatMul(out, x[:rows*12], a[:12*agents], rows, 12, agents) }},
		{"MatMulT 12×120×12", func() { vec.MatMulT(d[:12*12], a[:12*120], nil, a[:12*120], 12, 120, 12) }},
		{"Gram 35×2000", func() { vec.Gram(out[:rows*rows], a, weights, rows, agents) }},
		{"Gram 24×20", func() { vec.Gram(d[:24*24], x[:24*20], y[:20], 24, 20) }},
		{"Transpose 256×12", func() { vec.Transpose(out[:items*width], a[:items*width], items, width) }},
		{"MulPicked 256×4×12", func() { vec.MulPicked(out[:items*width], x[:width], a, whole, items) }},
		{"AddToPicked 256×4×12", func() { vec.AddToPicked(out, whole, x[:items], a[:items*width]) }},
		{"DotPicked 256×4×12", func() { vec.DotPicked(d, a[:items*width], x, whole, width) }},
		{"Offer", func() { vec.Offer(d, u, v, x, y, z, whole, whole, 1, 2, 3, 4) }},
		{"Choose", func() { vec.Choose(d, u, x, y, z, 1) }},
		{"Mark", func() { vec.Mark(sets, w, x, y, z, 1) }},
		{"AddTruncated", func() { vec.AddTruncated(d, 2, x, 1) }},
		{"Settle", func() { vec.Settle(whole, d, x, y, z, 3) }},
		{"OneVisit", func() { vec.OneVisit(d, u, v, w, x, 1, 2, 1) }},
	} {
		count(k.name, k.call)
	}
}

// countFit fits one sample of size n, with the default settings.
func countFit(model sim.Model, estimators []sim.Estimator, name string, n int) error {
	info := model.Describe()
	estimator := estimators[slices.IndexFunc(estimators, func(e sim.Estimator) bool { return e.Describe().Name == name })]
	p, err := sim.Resolve(slices.Concat(info.Params, estimator.Describe().Options), nil)
	if err != nil {
		return err
	}
	known, err := p.ForEstimators(info.Params, nil)
	if err != nil {
		return err
	}
	simulate, err := model.Prepare(p)
	if err != nil {
		return err
	}
	sample, err := simulate(n, sim.Stream(1, "sample"))
	if err != nil {
		return err
	}
	var fit sim.Fit
	count(fmt.Sprintf("%s `%s`, n = %d", info.Name, name, n), func() {
		fit, err = estimator.Estimate(context.Background(), sample.Data, sim.Inputs{Params: known, Rand: sim.Stream(1, "fit")})
	})
	if err == nil && !fit.Status.Usable() {
		err = fmt.Errorf("%s ended as %s: %s", name, fit.Status, fit.Message)
	}
	return err
}
