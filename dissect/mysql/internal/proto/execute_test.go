package proto

import "testing"

func TestShortExecuteCostsLittle(t *testing.T) {
	st := &Binding{Parameters: 8000, Types: make([]ValueType, 8000)}
	for _, body := range [][]byte{{ComStmtExecute, 1, 0, 0, 0, 0, 1, 0, 0, 0}, {ComStmtBulkExecute, 1, 0, 0, 0, 0, 0, 1}} {
		var e Execution
		if allocations := testing.AllocsPerRun(1, func() { e = ParseExecute(nil, body, st, false) }); allocations > 0 || e.Exact {
			t.Errorf("% x: %v allocations, exact %t", body, allocations, e.Exact)
		}
	}
}
