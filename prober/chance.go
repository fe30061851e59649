package prober

import "math"

const (
	// unknownFailureRate is assumed of a server that has shown nothing better.
	unknownFailureRate = 0.3

	// The chance that we accept of calling a healthy address lame. It is smaller where
	// chance failures are known to happen, since then every link runs the risk.
	unlikelyRisk = 1e-6
	knownRisk    = 1e-8

	// failingQueryOdds is how much likelier each further failing query makes it that a
	// server which serves nothing is down, and not unlucky.
	failingQueryOdds = 10

	// However sure the sums are, so many tries must fail.
	fewestFailures = 2
)

// failureRate estimates, from recent tries, the share that fail although the server
// could answer them.
type failureRate struct {
	failed, tries float32
	answered      int32 // in a row, however long ago
}

func (r *failureRate) add(failed, answered int) {
	const memory = 0.99
	r.failed = r.failed*memory + float32(failed)
	r.tries = r.tries*memory + float32(failed+answered)
	r.answered += int32(answered)
	if failed > 0 {
		r.answered = 0
	}
}

// ballast keeps a few tries from saying too much.
const ballast = 10

func (r *failureRate) share() float64 { return float64(r.failed / (r.tries + ballast)) }

// upperBound is the highest share that is still plausible. With no tries it is unknownFailureRate.
func (r *failureRate) upperBound() float64 {
	failed := float64(r.failed)
	return min((failed+math.Sqrt(failed)+unknownFailureRate*ballast)/(float64(max(r.tries, float32(r.answered)))+ballast), 0.95)
}

// failuresNeeded returns how many failures in a row have a chance below risk.
func failuresNeeded(rate, risk float64) int {
	if rate <= 0 || risk >= 1 {
		return 0
	}
	return int(math.Ceil(math.Log(risk) / math.Log(rate)))
}

// poolOdds is what the server's other failing queries say, while it has served none.
func (s *server) poolOdds() float64 {
	const most = 16
	if s.served > 0 {
		return 1
	}
	return math.Pow(failingQueryOdds, float64(min(max(s.failingQueries-1, 0), most)))
}

// errorsNeeded returns how many error replies chance cannot explain. Odds above 1
// say that the failure is expected for other reasons.
func (e *engine) errorsNeeded(s *server, odds float64) int {
	rate, risk := unknownFailureRate*ballast/float64(s.served+ballast), unlikelyRisk*s.poolOdds()
	if s.erratic() {
		rate, risk = s.errors.upperBound(), knownRisk
	}
	if !e.has(measuredChance) {
		return fewestFailures
	}
	return max(failuresNeeded(rate, risk*odds), fewestFailures)
}

// silencesNeeded is errorsNeeded for tries without a reply. Our own path may lose
// more than the server has yet had time to show.
func (e *engine) silencesNeeded(s *server, odds float64, likeItsOthers bool) int {
	rate, risk := s.losses.upperBound(), unlikelyRisk
	if s.served > 0 {
		risk = knownRisk
	} else if likeItsOthers {
		risk *= s.poolOdds()
	}
	needed := max(failuresNeeded(rate, risk*odds), fewestFailures)
	if s.family != nil {
		needed = max(needed, failuresNeeded(s.family.losses.share(), unlikelyRisk*odds))
	}
	if !e.has(measuredChance) {
		return fewestFailures
	}
	return needed
}
