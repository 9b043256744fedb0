package analyze

import (
	"slices"
	"sync"
	"testing"
)

func TestBatonGoesByTicket(t *testing.T) {
	var b baton
	tickets := make([]ticket, 100)
	for i := range tickets {
		tickets[i] = b.draw()
	}
	var order []int
	var running sync.WaitGroup
	for i, ticket := range slices.Backward(tickets) {
		running.Go(func() {
			ticket.await()
			order = append(order, i)
			b.pass()
		})
	}
	running.Wait()
	if len(order) != len(tickets) || !slices.IsSorted(order) {
		t.Errorf("got %v", order)
	}
}
