package anetal

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/sim"
)

// kelkoo is the papers' price file, or a simulated stand-in for it.
type kelkoo struct {
	*pricedata.File
	settings  sim.Params
	simulated bool
	warnings  []string
}

const otherBrands = "Toshiba & Handspring"

// loadKelkoo reads the file as the journal paper does, with prices homogenised, or as
// the 2012 paper does, with all products pooled as they are.
func loadKelkoo(ctx context.Context, e *exhibit.Env, homogenise bool) (*kelkoo, error) {
	return exhibit.Once(ctx, e, fmt.Sprint("kelkoo ", homogenise), func(context.Context) (*kelkoo, error) {
		set := map[string]string{
			"outliers": "keep", "max_firms": "15", "click_fee": "0.2", "conversion": "0.15",
			"robustness_filter": "month(date)!=12",
		}
		if homogenise {
			set["characteristics"], set["effects"], set["homogenise"] = "cpu+ram+bluetooth+camera", "brand", "mean"
		}
		in := analysis.Input{Path: e.Data, Options: e.DataOptions}
		var err error
		if in.Params, err = pricedata.Settings(set); err != nil {
			return nil, err
		}
		if e.Data == "" {
			standIn, err := kelkooStandIn(e.Seed)
			if err != nil {
				return nil, err
			}
			in = analysis.Input{Path: "-", Params: in.Params}
			in.Options.Stdin = standIn
		}
		// The papers treat markets as independent.
		columns := map[string]string{"cluster": ""}
		maps.Copy(columns, in.Options.Columns)
		in.Options.Columns = columns
		data, err := pricedata.ReadMerging(in, map[string]string{"toshiba": otherBrands, "handspring": otherBrands})
		if err != nil {
			return nil, err
		}
		for name, value := range data.Defaults {
			set[name] = value
		}
		settings, err := pricedata.Settings(set)
		return &kelkoo{data.Data.(*pricedata.File), settings, data.Simulated, data.Warnings}, err
	})
}

// outcome starts a target's outcome by saying what data it rests on.
func (k *kelkoo) outcome() exhibit.Outcome {
	o := exhibit.Outcome{Simulated: k.simulated, Warnings: k.warnings}
	if k.simulated {
		o.Text = []string{"The Kelkoo prices are private. These numbers come from the same code on simulated prices, and say nothing about the paper's. Give the real file with --data."}
	}
	return o
}

// fitOptions asks for so many resamples. The stand-in claims nothing, so by default it gets few.
func (k *kelkoo) fitOptions(e *exhibit.Env, resamples int) sim.FitOptions {
	const few = 40
	if k.simulated && !e.Full {
		resamples = few
	}
	return sim.FitOptions{Seed: e.Seed, Workers: e.Workers, Bootstrap: sim.Bootstrap{Resamples: resamples}}
}

// judge gives the verdict if the data are real, and withholds it otherwise.
func (k *kelkoo) judge(c exhibit.Cell) exhibit.Cell {
	if k.simulated {
		return exhibit.At(c.Row, c.Column, c.Published, c.Decimals).StandIn(c.Computed)
	}
	return c
}

// standInProducts have the paper's names, so that tables line up, and invented characteristics.
var standInProducts = []struct {
	name, brand                 string
	cpu, ram, bluetooth, camera float64
}{
	{"e740wi", "Toshiba", 400, 64, 0, 0}, {"h1910", "HP", 200, 48, 0, 0}, {"h1940", "HP", 266, 56, 1, 0},
	{"h2210", "HP", 400, 64, 1, 0}, {"h3950", "HP", 400, 64, 0, 0}, {"h3970", "HP", 400, 72, 1, 0},
	{"h5550", "HP", 400, 128, 1, 0}, {"m515", "Palm", 33, 16, 0, 0}, {"nx70v", "Sony", 200, 16, 0, 1},
	{"nx73v", "Sony", 200, 32, 1, 1}, {"nz90", "Sony", 200, 64, 1, 1}, {"sj22", "Sony", 33, 16, 0, 0},
	{"sj33", "Sony", 66, 16, 0, 0}, {"tg50", "Sony", 200, 16, 1, 0}, {"treo90", "Handspring", 33, 16, 0, 0},
	{"tungstent2", "Palm", 144, 32, 1, 0}, {"tungstenw", "Palm", 33, 64, 0, 0}, {"zire71", "Palm", 144, 16, 0, 1},
}

// kelkooStandIn simulates a file shaped like Table I: 18 products over the paper's 111
// days, and 1,229 markets with two listings or more. Prices are Table B1's design plus a
// linear term in the characteristics. The chance of A listings falls as 1/√A, which is
// not binomial and leaves about a quarter of markets with one, as in the real file.
func kelkooStandIn(seed uint64) (*bytes.Buffer, error) {
	sampler, err := clearinghouse.Design{
		Params: workingPaperEstimates, MinFirms: 2, MaxFirms: 15, KeepSingles: true,
		Listings: func(a, _ int) float64 { return min(float64(a), 1/math.Sqrt(float64(a))) },
	}.Sampler()
	if err != nil {
		return nil, err
	}
	const days = 111
	rng, first := sim.Stream(seed, "kelkoo stand-in"), time.Date(2003, time.September, 18, 0, 0, 0, 0, time.UTC)
	markets, slots := sampler.Draw(1229, rng).Markets, rng.Perm(days*len(standInProducts))
	file := bytes.NewBufferString("source,product,brand,date,cpu,ram,bluetooth,camera,seller,price\n")
	for t, m := range markets[:min(len(markets), len(slots))] {
		p, date := standInProducts[slots[t]/days], first.AddDate(0, 0, slots[t]%days)
		premium := 0.25*p.cpu + 2*p.ram + 30*p.bluetooth + 50*p.camera + map[string]float64{"HP": -100, "Sony": 40}[p.brand] - 200
		for seller, price := range m.Prices {
			fmt.Fprintf(file, "simulated,%s,%s,%s,%g,%g,%g,%g,%d,%.2f\n",
				p.name, p.brand, date.Format(time.DateOnly), p.cpu, p.ram, p.bluetooth, p.camera, seller+1, price+premium)
		}
	}
	return file, nil
}
