package prober

// safeguard names one defence against a wrong verdict. The simulator's tests omit
// each in turn, and so show both that it is needed and that they can fail.
type safeguard uint32

const (
	secondLooks safeguard = 1 << iota
	measuredChance
	controls
	shutOutHold
	slowingDown
	lateReplies
	tcpLook
	severalPorts
	apexAddress
	siblingName
	lastingFailure
	lookupSecondLook
	lookupPatience
	denialNeedsSOA
	selfTests
	newFlowTests
	earlierWitnesses
	silentFamilyRule
	interceptionRule
	liveParent
	serialSecondLook
	otherAddressDoubt
	resolverLimit

	allSafeguards safeguard = 1<<iota - 1
)

func (e *engine) has(s safeguard) bool { return e.omitted&s == 0 }
