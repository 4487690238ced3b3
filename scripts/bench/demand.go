package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/salesdata"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/sim"
)

// readDemand reads a problem from a subfolder of the data folder, whose two file names start with prefix.
func (b *bench) readDemand(subfolder, prefix, spec string) (problem *demand.Problem, folder string, err error) {
	if b.data == "" {
		return nil, "", missingError("the data is missing; set BENCH_DATA to the folder that holds " + subfolder)
	}
	folder = filepath.Join(b.data, subfolder)
	in := analysis.Input{
		Path: filepath.Join(folder, prefix+"products.csv"), Agents: filepath.Join(folder, prefix+"agents.csv"),
		Spec: filepath.Join(b.root, spec),
	}
	for _, path := range []string{in.Path, in.Agents} {
		if _, err := os.Stat(path); err != nil {
			return nil, "", missingError(fmt.Sprintf("the data is missing (%v); set BENCH_DATA", err))
		}
	}
	dataset, err := salesdata.Model().Read(in)
	if err != nil {
		return nil, "", err
	}
	return dataset.Data.(*demand.Problem), folder, nil
}

// cerealFit is Nevo's one-step fit from his starting values.
func cerealFit(ctx context.Context, b *bench) (*trial, error) {
	return b.demandFit(ctx, "cereal", "examples/cereal.toml", []string{
		"prices", "sigma_constant", "sigma_prices", "sigma_sugar", "sigma_mushy", "pi_constant_income",
		"pi_constant_age",
		"pi_prices_income", "pi_prices_income_squared", "pi_prices_child", "pi_sugar_income", "pi_sugar_age",
		"pi_mushy_income", "pi_mushy_age",
	})
}

// nestedFit is a one-step fit of the same data, with nests and two random coefficients.
func nestedFit(ctx context.Context, b *bench) (*trial, error) {
	return b.demandFit(ctx, "nested", "examples/cereal-nested.toml",
		[]string{"prices", "sigma_constant", "sigma_prices", "pi_constant_income", "pi_prices_income", "rho"})
}

// demandFit fits a spec to the cereal data. Ours also finds elasticities and margins.
func (b *bench) demandFit(ctx context.Context, task, spec string, inPeersOrder []string) (*trial, error) {
	problem, folder, err := b.readDemand("cereal", "nevo_", spec)
	if err != nil {
		return nil, err
	}
	estimator, err := demand.Named("rc")
	if err != nil {
		return nil, err
	}
	return &trial{
		args: []string{task, folder},
		ours: func() (outcome, error) {
			var fit sim.Fit
			seconds, err := onOneCore(func() (err error) {
				fit, err = usable(estimator.Estimate(ctx, problem, sim.Inputs{}))
				return err
			})
			if err != nil {
				return outcome{}, err
			}
			values := answers{"objective": {fit.Detail.(*demand.Result).Objective}}
			for _, name := range inPeersOrder {
				e, ok := fit.Find(name)
				if !ok {
					return outcome{}, fmt.Errorf("the fit has no %s", name)
				}
				values["estimates"], values["errors"] = append(values["estimates"], e.Value), append(values["errors"], e.SE)
			}
			return outcome{seconds, values}, nil
		},
		compare: within(tolerance{name: "objective", limit: 1e-6}, tolerance{name: "estimates", limit: 1e-4}, tolerance{name: "errors", limit: 1e-4}),
	}, nil
}

// demandObjective evaluates the objective and its gradient at points within 5% of
// the true coefficients. Both sides start each inversion from the point before.
func demandObjective(micro bool) func(context.Context, *bench) (*trial, error) {
	return func(ctx context.Context, b *bench) (*trial, error) {
		problem, folder, err := b.readDemand("chain_size", "", "analysis/salesdata/testdata/chain_size.toml")
		if err != nil {
			return nil, err
		}
		estimator, targets, variances := "rc", []float64{}, []float64{}
		if micro {
			estimator = "rc-micro"
			for _, m := range problem.Spec.Micro {
				targets, variances = append(targets, m.Value), append(variances, m.Variance)
			}
		}
		objective, err := demand.NewObjective(problem, estimator, sim.Params{})
		if err != nil {
			return nil, err
		}
		request := map[string]any{"targets": targets, "variances": variances}
		return b.evaluations(ctx, objective, request, "objective", folder)
	}
}

// supplyObjective is demandObjective for demand and supply together, around Berry, Levinsohn
// and Pakes's estimates.
func supplyObjective(ctx context.Context, b *bench) (*trial, error) {
	problem, folder, err := b.readDemand("autos", "blp_", "examples/autos.toml")
	if err != nil {
		return nil, err
	}
	objective, err := demand.NewObjective(problem, "rc", sim.Params{})
	if err != nil {
		return nil, err
	}
	return b.evaluations(ctx, objective, map[string]any{}, "supply", folder)
}

// evaluations times an objective near its start. The peer gets args, and then the request with the points.
func (b *bench) evaluations(ctx context.Context, objective *demand.Objective, request map[string]any,
	args ...string) (*trial, error) {
	thetas, rng := make([][]float64, 6), sim.Stream(seed, "bench", "theta")
	for i := range thetas {
		for _, centre := range objective.Start() {
			thetas[i] = append(thetas[i], centre*(0.95+0.1*rng.Float64()))
		}
	}
	request["thetas"] = thetas
	path, err := b.request(request)
	return &trial{
		args: append(args, path),
		ours: func() (outcome, error) {
			values, gradients := make([]float64, len(thetas)), make([]float64, len(thetas)*len(thetas[0]))
			rows := slices.Collect(slices.Chunk(gradients, len(thetas[0])))
			seconds, err := onOneCore(func() (err error) {
				for i := 0; i < len(thetas) && err == nil; i++ {
					values[i], err = objective.Evaluate(ctx, thetas[i], rows[i])
				}
				return err
			})
			return outcome{seconds / float64(len(thetas)), answers{"objective": values, "gradient": gradients}}, err
		},
		compare: within(tolerance{name: "objective", limit: 1e-6}, tolerance{name: "gradient",
			limit: 1e-6, floor: 0.01}),
	}, err
}
