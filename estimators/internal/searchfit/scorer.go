package searchfit

import (
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Scorer gives the scores of simulated histories, each at the tastes that produced it. The slope of
// any statistic's mean is its covariance with these. It is not safe for concurrent use.
type Scorer struct {
	*point
	// information is, by first store and store, roughly what one effort tells of the taste for that store.
	information [][]float64

	scores, tastes []float64
	weights, slope search.Weights
}

// NewScorer returns a Scorer at the free values x.
func (s *Space) NewScorer(x []float64) *Scorer {
	n := int(s.Layout)
	return &Scorer{
		point: s.at(x), information: s.census.roughInformation(),
		weights: search.NewWeights(n), slope: search.NewWeights(n),
	}
}

// Scores takes, history after history, a standard normal for each store and an outcome for each effort.
// It returns a Score for each history, in memory that the next call reuses.
func (s *Scorer) Scores(c *search.Consumer, normals []float64, outcomes []search.Outcome) []float64 {
	n, efforts := len(s.ease), len(c.Efforts)
	histories, width := len(normals)/n, 2*n+3
	s.prepare(c)
	s.scores, s.tastes = zeroed(s.scores, histories*width), vec.Resize(s.tastes, len(normals))
	vec.Scale(s.tastes, s.sd, normals)
	vec.Exp(s.tastes, s.tastes)
	for h := range histories {
		score := Score(s.scores[h*width:][:width])
		s.ofOutcomes(score, c, s.tastes[h*n:][:n], outcomes[h*efforts:][:efforts])
		if s.sd > 0 {
			s.mixInTastes(score, c, normals[h*n:][:n])
		}
	}
	return s.scores
}

// ofOutcomes writes the slopes of a history's log-likelihood, given exp of its tastes' gaps from their means.
func (s *Scorer) ofOutcomes(score Score, c *search.Consumer, tastes []float64, outcomes []search.Outcome) {
	n := len(tastes)
	u, r, du, dr, ease := s.weights.U[:n], s.weights.R[:n], s.slope.U[:n], s.slope.R[:n], s.ease[:n]
	byMean, byKappa := score.means()[:n], score.kappas()[:n]
	byInertia, byAlpha, state := 0.0, 0.0, c.Initial
	for t, o := range outcomes {
		appeal, gaps := s.appeal[t*n:][:n], s.gaps[t*n:][:n]
		for f, taste := range tastes {
			u[f] = taste * appeal[f]
			r[f] = u[f] * ease[f]
		}
		u[state] *= s.pull
		r[state] *= s.pull
		s.weights.Probability(o, &s.slope)
		for f, gap := range gaps {
			slope := du[f] + dr[f]
			byMean[f] += slope
			byKappa[f] -= dr[f]
			byAlpha -= slope * gap
		}
		byInertia += du[state] + dr[state]
		if o.Purchase != search.NoPurchase {
			state = o.Purchase
		}
	}
	*score.inertia(), *score.alpha() = byInertia, byAlpha
}

// mixInTastes completes the slopes in the tastes' means and variance.
//
// When those change, a history's tastes can move with them, and its outcomes become more or less likely. Or its
// tastes can stay, and become more or less likely themselves. Either gives a valid score. The first is noisy
// for a long history and the second for a small variance, so each taste takes the mix that varies least.
func (s *Scorer) mixInTastes(score Score, c *search.Consumer, normals []float64) {
	byMean, bySD := score.means(), 0.0
	for f, z := range normals {
		signal := s.sd * s.sd * s.information[c.Initial][f] * float64(len(c.Efforts))
		stays := signal / (1 + signal)
		bySD += (1-stays)*byMean[f]*z + stays*(z*z-1)/s.sd
		byMean[f] = (1-stays)*byMean[f] + stays*z/s.sd
	}
	*score.variance() = bySD / (2 * s.sd)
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
