package searchfit

import (
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/num/weitzman"
)

// A history evaluates what one consumer did, at many draws of their tastes. The visits are the same in
// every draw, so the stores not visited go through matrix products. Matrices have a column for each draw.
type history struct {
	*point
	states []int     // the store of the last purchase, by effort
	unseen []float64 // efforts × stores: R at the mean taste, or zero for a store visited

	// After evaluate, chances holds each draw's likelihood, and byTaste its log's slope in each store's taste.
	chances weitzman.Chances
	byTaste []float64

	tastes      []float64 // stores × draws: exp of the taste's gap from its mean
	byUnvisited []float64 // efforts × draws
	byU, byR    []float64 // visits × draws
	draws       weitzman.Draws
	means       []float64
}

// meet prepares for a consumer's draws.
func (h *history) meet(c *consumer) {
	h.prepare(c)
	n, state := len(h.ease), c.Initial
	h.states, h.unseen = h.states[:0], vec.Resize(h.unseen, len(h.appeal))
	for t := range c.Efforts {
		e, appeal, unseen := &c.Efforts[t], h.appeal[t*n:][:n], h.unseen[t*n:][:n]
		h.states = append(h.states, state)
		appeal[state] *= h.pull
		for f, ease := range h.ease {
			unseen[f] = appeal[f] * ease
		}
		for _, f := range e.Visits {
			unseen[f] = 0
		}
		if e.Purchase != search.NoPurchase {
			state = e.Purchase
		}
	}
}

// evaluate takes the tastes' gaps from their means, with a row for each store.
func (h *history) evaluate(gaps []float64) {
	n, efforts := len(h.ease), h.consumer.Efforts
	draws, visits := len(gaps)/n, 0
	for t := range efforts {
		visits += len(efforts[t].Visits)
	}
	h.tastes, h.byTaste = vec.Resize(h.tastes, n*draws), vec.Resize(h.byTaste, n*draws)
	h.byU, h.byR = vec.Resize(h.byU, visits*draws), vec.Resize(h.byR, visits*draws)
	h.byUnvisited = vec.Resize(h.byUnvisited, len(efforts)*draws)
	h.chances.Reset(draws)
	vec.Exp(h.tastes, gaps)
	// Each effort reads its sums of unvisited R here, and overwrites them with their slopes.
	vec.MatMul(h.byUnvisited, h.unseen, h.tastes, len(efforts), n, draws)
	row := 0
	for t := range efforts {
		if len(efforts[t].Visits) == 1 {
			h.oneVisit(t, row)
		} else {
			h.severalVisits(t, row)
		}
		row += len(efforts[t].Visits)
		if t < len(efforts)-1 {
			h.chances.AvoidUnderflow()
		}
	}

	vec.MatTMul(h.byTaste, h.unseen, h.byUnvisited, n, len(efforts), draws)
	vec.Mul(h.byTaste, h.byTaste, h.tastes)
	row = 0
	for t := range efforts {
		for _, f := range efforts[t].Visits {
			slopes := h.byTaste[int(f)*draws:][:draws]
			vec.Add(slopes, slopes, h.byU[row*draws:][:draws])
			vec.Add(slopes, slopes, h.byR[row*draws:][:draws])
			row++
		}
	}
}

// oneVisit takes in effort t, whose visit has the given row of byU and byR.
func (h *history) oneVisit(t, row int) {
	e, draws := &h.consumer.Efforts[t], len(h.chances.Product)
	f, bought := int(e.Visits[0]), 0.0
	if e.Purchase != search.NoPurchase {
		bought = 1
	}
	byU, byR, unvisited := h.byU[row*draws:][:draws], h.byR[row*draws:][:draws], h.byUnvisited[t*draws:][:draws]
	tastes, appeal := h.tastes[f*draws:][:draws], h.appeal[t*len(h.ease)+f]
	vec.OneVisit(h.chances.Product, byU, byR, unvisited, tastes, appeal, h.ease[f], bought)
}

// severalVisits takes in effort t, whose visits start at the given row of byU and byR.
func (h *history) severalVisits(t, row int) {
	e, draws := &h.consumer.Efforts[t], len(h.chances.Product)
	u, r := h.byU[row*draws:][:len(e.Visits)*draws], h.byR[row*draws:][:len(e.Visits)*draws]
	for j, f := range e.Visits {
		own := u[j*draws:][:draws]
		vec.Scale(own, h.appeal[t*len(h.ease)+int(f)], h.tastes[int(f)*draws:][:draws])
		vec.Scale(r[j*draws:][:draws], h.ease[f], own)
	}
	h.draws.Ordered(&h.chances, u, r, h.byUnvisited[t*draws:][:draws], placeOfPurchase(e.Outcome))
}

// meanScore writes the slopes in every κ̄, and returns those in φ and α_i, averaged over the draws last evaluated.
func (h *history) meanScore(byKappa, weights []float64) (byInertia, byAlpha float64) {
	n, efforts, draws := len(h.ease), h.consumer.Efforts, len(weights)
	visits := len(h.byU) / draws
	h.means = vec.Resize(h.means, len(h.unseen)+2*visits)
	slopes, byU, byR := h.means[:len(h.unseen)], h.means[len(h.unseen):][:visits], h.means[len(h.unseen)+visits:]
	vec.MatMulT(slopes, h.byUnvisited, weights, h.tastes, len(efforts), draws, n)
	vec.Mul(slopes, slopes, h.unseen)
	vec.MatVec(byU, h.byU, weights)
	vec.MatVec(byR, h.byR, weights)
	row := 0
	clear(byKappa)
	for t := range efforts {
		own := slopes[t*n:][:n]
		for f, slope := range own {
			byKappa[f] -= slope
		}
		for _, f := range efforts[t].Visits {
			byKappa[f] -= byR[row]
			own[f] = byU[row] + byR[row]
			row++
		}
		byInertia += own[h.states[t]]
	}
	return byInertia, -vec.Dot(slopes, h.consumer.gaps)
}
