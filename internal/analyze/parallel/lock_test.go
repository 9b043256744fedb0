package parallel

import (
	"slices"
	"sync"
	"testing"
)

func TestLockGoesByTicket(t *testing.T) {
	var b orderedLock
	tickets := make([]ticket, 100)
	for i := range tickets {
		tickets[i] = b.draw()
	}
	var order []int
	var running sync.WaitGroup
	for i, ticket := range slices.Backward(tickets) {
		running.Go(func() {
			ticket.lock()
			order = append(order, i)
			ticket.unlock()
		})
	}
	running.Wait()
	if len(order) != len(tickets) || !slices.IsSorted(order) {
		t.Errorf("got %v", order)
	}
}
