package main

// searchKernels follow their portable twins in search.go, step by step.
func searchKernels() []kernel {
	return []kernel{
		fused("offer", floats("u r top appeal state gap")+
			", epsilon []int32, eta []int32, alpha float64, store float64, pull float64, shift float64", offer),
		fused("chooseStore", floats("best chosen u r top")+", tag float64", chooseStore),
		fused("mark", "set []uint64, "+floats("r top best chosen")+", bit uint64", mark),
		fused("addTruncated", "dst []float64, a float64, x []float64, b float64", addTruncated),
		fused("settle", "ending []int32, "+floats("state top best chosen")+", last float64", settle),
		fused("oneVisit", floats("chance byU byR rest taste")+", appeal float64, ease float64, bought float64", oneVisit),
	}
}

func offer(f *formula) {
	mean := f.sub(f.get("appeal"), f.truncate(f.mul(f.get("alpha"), f.get("gap"))))
	mean = f.pick(f.is(f.get("state"), equal, f.get("store")), f.add(mean, f.get("pull")), mean)
	f.put("u", f.add(mean, f.get("epsilon")))
	r := f.add(f.add(mean, f.get("eta")), f.get("shift"))
	f.put("r", r)
	f.put("top", f.greatest(f.get("top"), r))
}

func chooseStore(f *formula) {
	u, r, best, chosen := f.get("u"), f.get("r"), f.get("best"), f.get("chosen")
	w := f.pick(f.is(r, equal, f.get("top")), u, f.least(u, f.sub(r, f.get("tag"))))
	tie := f.and(f.is(w, equal, best), f.is(r, greater, chosen))
	wins := f.or(f.is(w, greater, best), tie)
	f.put("best", f.pick(wins, w, best))
	f.put("chosen", f.pick(wins, r, chosen))
}

func mark(f *formula) {
	bar := f.least(f.least(f.get("top"), f.get("chosen")), f.add(f.get("best"), f.constant(1)))
	f.put("set", f.or(f.get("set"), f.and(f.is(f.get("r"), atLeast, bar), f.get("bit"))))
}

func addTruncated(f *formula) {
	f.put("dst", f.add(f.get("dst"), f.truncate(f.add(f.mul(f.get("a"), f.get("x")), f.get("b")))))
}

func settle(f *formula) {
	stores, last := f.constant(64), f.get("last")
	storeIn := func(x value) value { return f.least(f.mul(stores, f.sub(x, f.floor(x))), last) }
	first, chosen := storeIn(f.get("top")), storeIn(f.get("chosen"))
	buys := f.is(f.get("best"), greater, f.constant(0))
	f.put("state", f.pick(buys, chosen, f.get("state")))
	f.put("ending", f.add(f.mul(stores, f.pick(buys, chosen, f.constant(-1))), first))
}

func oneVisit(f *formula) {
	one, bought, v := f.constant(1), f.get("bought"), f.get("rest")
	u := f.mul(f.get("appeal"), f.get("taste"))
	r := f.mul(u, f.get("ease"))
	others, unseen := f.add(f.add(one, u), v), f.add(r, v)
	a, b := f.div(one, f.add(others, r)), f.div(one, unseen)
	c, d := f.div(one, others), f.div(one, f.add(others, unseen))
	purchase := f.mulAdd(bought, u, f.sub(one, bought))
	f.put("chance", f.mul(f.get("chance"), f.mul(f.mul(f.mul(r, a), f.add(b, c)), purchase)))
	gap := f.sub(d, a)
	viaU, viaR := f.sub(gap, c), f.sub(gap, b)
	f.put("byU", f.mulAdd(u, viaU, bought))
	f.put("byR", f.mulAdd(r, viaR, one))
	f.put("rest", f.add(viaU, f.sub(d, b)))
}
