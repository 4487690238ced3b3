package searchfit

import (
	"math"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/num/weitzman"
)

// A Scorer gives the scores of histories at known tastes. The slope of any statistic's mean is its covariance
// with the scores of simulated histories, each at the tastes that produced it. It is not safe for concurrent use.
type Scorer struct {
	*point
	space *Space
	// information is, by first store and store, roughly what one effort tells of the taste for that store.
	information [][]float64

	scores   []float64
	tastes   []float64 // histories × stores: exp of the taste's gap from its mean
	stays    []float64 // by store; see mixInTastes
	reserves []float64 // R by store, or zero for one that is visited
	visits   []weitzman.Visit
	observed []search.Outcome
}

// NewScorer returns a Scorer at the free values x.
func (s *Space) NewScorer(x []float64) *Scorer {
	n := int(s.Layout)
	return &Scorer{
		point: s.at(x), space: s, information: s.census.roughInformation(),
		stays: make([]float64, n), reserves: make([]float64, n), visits: make([]weitzman.Visit, n),
	}
}

// Scores takes, for each history of consumer i, a standard normal for each store and an outcome for each effort.
// It returns a Score for each history, in memory that the next call reuses.
func (s *Scorer) Scores(i int, normals []float64, outcomes []search.Outcome) []float64 {
	c := &s.space.consumers[i]
	n, efforts, width := len(s.ease), len(c.Efforts), s.space.ScoreWidth()
	histories := len(normals) / n
	s.prepare(c)
	s.scores, s.tastes = zeroed(s.scores, histories*width), vec.Resize(s.tastes, len(normals))
	vec.Scale(s.tastes, s.sd, normals)
	vec.Exp(s.tastes, s.tastes)
	for f, information := range s.information[c.Initial] {
		signal := s.sd * s.sd * information * float64(efforts)
		s.stays[f] = signal / (1 + signal)
	}
	for h := range histories {
		score := Score(s.scores[h*width:][:width])
		sums := s.ofOutcomes(score, s.tastes[h*n:][:n], outcomes[h*efforts:][:efforts])
		score.finish(c, sums.byInertia, sums.byAlpha, s.mixInTastes(score.means(), normals[h*n:][:n]))
	}
	return s.scores
}

// atMeanTastes returns the log-likelihood of what a consumer did, if tastes do not vary, and writes its score.
func (s *Scorer) atMeanTastes(c *consumer, score Score) float64 {
	s.prepare(c)
	s.tastes, s.observed = vec.Resize(s.tastes, len(s.ease)), Observed(c.Consumer, s.observed)
	vec.Fill(s.tastes, 1)
	clear(score)
	sums := s.ofOutcomes(score, s.tastes, s.observed)
	score.finish(c, sums.byInertia, sums.byAlpha, 0)
	return sums.logFactor + math.Log(sums.chance)
}

// historySums hold a history's likelihood, which is chance·exp(logFactor), and two slopes of its log.
type historySums struct{ chance, logFactor, byInertia, byAlpha float64 }

// ofOutcomes writes a history's slopes in the stores' means and κ̄ to score, which must be zero. It takes exp of
// the tastes' gaps from their means.
func (s *Scorer) ofOutcomes(score Score, tastes []float64, outcomes []search.Outcome) historySums {
	n := len(tastes)
	reserves, byU, byR := s.reserves[:n], score.means()[:n], score.kappas()[:n] // byU and byR, until the end
	sums, state := historySums{chance: 1}, s.consumer.Initial
	for t := range outcomes {
		o, appeal, gaps := &outcomes[t], s.appeal[t*n:][:n], s.consumer.gaps[t*n:][:n]
		before, own := byU[state]+byR[state], tastes[state]
		tastes[state] = own * s.pull
		var byUnvisited float64
		if len(o.Visits) == 1 {
			f := int(o.Visits[0])
			taste := tastes[f]
			tastes[f] = 0
			unvisited := s.setReserves(tastes, appeal)
			tastes[f] = taste
			u := taste * appeal[f]
			var chance, viaU, viaR float64
			chance, viaU, viaR, byUnvisited = weitzman.Only(u, u*s.ease[f], unvisited, o.Purchase != search.NoPurchase)
			sums.chance *= chance
			byU[f] += viaU
			byR[f] += viaR
			sums.byAlpha -= (viaU + viaR) * gaps[f]
		} else {
			byUnvisited = s.severalVisits(&sums, score, tastes, t, o)
		}
		tastes[state] = own
		byPrice := 0.0
		for f, reserve := range reserves {
			byR[f] += reserve * byUnvisited
			byPrice += reserve * gaps[f]
		}
		sums.byAlpha -= byPrice * byUnvisited
		sums.byInertia += byU[state] + byR[state] - before
		if sums.chance < weitzman.Tiny {
			sums.chance, sums.logFactor = 1, sums.logFactor+math.Log(sums.chance)
		}
		none := o.Purchase >> 63 // all ones for NoPurchase, on which a branch could not be predicted
		state = state&none | o.Purchase&^none
	}
	for f := range byU {
		byU[f] += byR[f]
		byR[f] = -byR[f]
	}
	return sums
}

// setReserves writes each store's R to s.reserves, and returns their sum.
func (s *Scorer) setReserves(tastes, appeal []float64) (sum float64) {
	reserves, ease, appeal := s.reserves[:len(tastes)], s.ease[:len(tastes)], appeal[:len(tastes)]
	for f, taste := range tastes {
		reserves[f] = taste * appeal[f] * ease[f]
		sum += reserves[f]
	}
	return sum
}

// severalVisits adds the chance of effort t, and its slopes at the stores visited. It leaves the others' R in
// s.reserves, and returns the slope in their sum.
func (s *Scorer) severalVisits(sums *historySums, score Score, tastes []float64, t int, o *search.Outcome) float64 {
	n := len(tastes)
	appeal, gaps, visits := s.appeal[t*n:][:n], s.consumer.gaps[t*n:][:n], s.visits[:len(o.Visits)]
	s.setReserves(tastes, appeal)
	for j, f := range o.Visits {
		visits[j].U, visits[j].R = tastes[f]*appeal[f], s.reserves[f]
		s.reserves[f] = 0
	}
	unvisited := 0.0
	for _, reserve := range s.reserves {
		unvisited += reserve
	}
	chance, logFactor, byUnvisited := weitzman.Ordered(visits, unvisited, placeOfPurchase(*o))
	sums.chance *= chance
	sums.logFactor += logFactor
	byU, byR := score.means(), score.kappas()
	for j, f := range o.Visits {
		byU[f] += visits[j].ByU
		byR[f] += visits[j].ByR
		sums.byAlpha -= (visits[j].ByU + visits[j].ByR) * gaps[f]
	}
	return byUnvisited
}

// placeOfPurchase returns the place among the visits of the store of purchase.
func placeOfPurchase(o search.Outcome) int {
	place := weitzman.NoPurchase
	for j, f := range o.Visits {
		if int(f) == o.Purchase {
			place = j
		}
	}
	return place
}

// mixInTastes completes the slopes in the tastes' means, and returns that in their variance.
//
// When those change, a history's tastes can move with them, and its outcomes become more or less likely. Or its
// tastes can stay, and become more or less likely themselves. Either gives a valid score. The first is noisy
// for a long history and the second for a small variance, so each taste takes the mix that varies least.
func (s *Scorer) mixInTastes(byMean, normals []float64) float64 {
	if s.sd == 0 {
		return 0
	}
	bySD, perSD := 0.0, 1/s.sd
	for f, z := range normals {
		stays := s.stays[f]
		moving := (1 - stays) * byMean[f]
		bySD += moving*z + stays*(z*z-1)*perSD
		byMean[f] = moving + stays*z*perSD
	}
	return bySD * perSD / 2
}

// roughInformation returns, by first store and store, the variance of whether an effort buys there, or
// of whether it visits there if that is larger. A logit's information is such a variance.
func (c census) roughInformation() [][]float64 {
	information := make([][]float64, len(c.firsts))
	for g := range information {
		efforts := float64(max(c.effortsFrom[g], 1))
		for f := range information {
			visited, bought := float64(c.visitsFrom[f][g])/efforts, float64(c.purchasesFrom[f][g])/efforts
			information[g] = append(information[g], max(visited*(1-visited), bought*(1-bought)))
		}
	}
	return information
}

// Observed returns a consumer's outcomes in the memory of buffer.
func Observed(c *search.Consumer, buffer []search.Outcome) []search.Outcome {
	buffer = buffer[:0]
	for t := range c.Efforts {
		buffer = append(buffer, c.Efforts[t].Outcome)
	}
	return buffer
}
