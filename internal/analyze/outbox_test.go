package analyze

import (
	"testing"
	"testing/synctest"

	"github.com/pcapframes/pcapframes/report"
)

func TestOutboxLendsItsJobOnlyWhileEarlierFilesKeepItWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const records = 10 * chunkRecords
		slowSink, delivered := make(chan struct{}), 0
		r := newRun(dissectors, Options{}, Sink{Finding: func(*report.Finding) error { <-slowSink; delivered++; return nil }})
		box := newOutbox(r)
		go func() {
			for range records {
				box.add(output{finding: new(report.Finding)})
			}
			box.close()
		}()
		if synctest.Wait(); r.idleJobs.Load() != 1 {
			t.Errorf("%d idle jobs while it waits for its turn, want 1", r.idleJobs.Load())
		}
		go box.deliver()
		if synctest.Wait(); r.idleJobs.Load() != 0 {
			t.Errorf("%d idle jobs while it waits for the sink, want 0", r.idleJobs.Load())
		}
		close(slowSink)
		if synctest.Wait(); delivered != records {
			t.Errorf("%d records delivered, want %d", delivered, records)
		}
	})
}
