package shape

import "github.com/weftgw/weft/internal/body/arena"

// Editing and merging keep a record for each value that they look at, and a record can be a hundred times the size of its
// value. These are the bytes that one record takes, with its share of the lists that hold it and of their growth.
const (
	nodeSize  = 256
	entrySize = 384
)

// recordsPerCheck is how often the budget is checked. A small value has fewer records, and so never takes the budget's lock.
const recordsPerCheck = 1024

// A meter checks that the records of one edit or merge fit in the request's budget.
type meter struct {
	budget   *arena.Arena
	exceeded bool // the work must stop, and its result must not be used
}

// check must be called each time a record is added, with the number of records so far and the size of one.
func (m *meter) check(records, size int) {
	if records%recordsPerCheck == 0 && !m.budget.Fits(records*size) {
		m.exceeded = true
	}
}
