package results

// A Status says how far an estimate can be trusted.
type Status string

// Estimates with these statuses are used in summaries.
const (
	OK            Status = "ok"
	Fixed         Status = "fixed"          // held at a given value, not estimated
	AtBound       Status = "at-bound"       // on the edge of the parameter space
	NotIdentified Status = "not-identified" // the sample says little or nothing about it
	Weak          Status = "weak"           // the instruments are too weak for the usual interval
	Rejected      Status = "rejected"       // the fit ended well, but a test rejects the model
)

// Estimates with these statuses are counted as failures.
const (
	NotConverged Status = "not-converged"
	NotFinite    Status = "not-finite"
	Failed       Status = "failed" // the estimator or simulator returned an error
	Panicked     Status = "panicked"
	TimedOut     Status = "timed-out"
)

// Usable reports whether an estimate with status s enters the performance measures.
func (s Status) Usable() bool {
	switch s {
	case "", OK, Fixed, AtBound, NotIdentified, Weak, Rejected:
		return true
	default:
		return false
	}
}
