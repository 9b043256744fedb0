//go:build browser

package page

import (
	"context"
	"encoding/json"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// pageProbe frames a page as a phone would, and reports what the browser made of it.
const pageProbe = `<!DOCTYPE html><link rel="icon" href="data:,"><pre></pre><script>
function probe(page) {
  const all = selector => [...page.querySelectorAll(selector)];
  const drawn = element => element.getBoundingClientRect().height > 0 && element.getBoundingClientRect().width > 0;
  document.querySelector("pre").textContent = JSON.stringify({
    Sections: all("section").filter(drawn).map(section => section.id),
    Injected: all("img, script, iframe").length,
    Boxes: all(".cause > .packets .box, .waits rect").filter(drawn).length,
    Bars: all(".plot rect:not(.band)").filter(drawn).length,
    Marks: all(".lane rect, .band").filter(drawn).length,
    Styled: getComputedStyle(page.querySelector("#verdict")).borderStyle == "solid",
    Misaligned: all(".waits").some(waits => waits.children[0].clientHeight != waits.children[1].clientHeight),
    Overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    Detail: page.querySelector(".detail, .what").textContent,
  });
}
</script><iframe src="/page" width="360" height="700" onload="probe(this.contentDocument)"></iframe>`

type renderedPage struct {
	Sections                      []string
	Injected, Boxes, Bars, Marks  int
	Styled, Misaligned, Overflows bool
	Detail                        string
	Requests                      []string // that the page made
}

const image = `<img src="/image">`

var hostile = `"'></title></style></svg>` + image + `<script src="/script"></script><iframe src="/frame"></iframe>` + strings.Repeat("W", 200)

// The policy is taken out, so that the escaping is what is tested.
func TestDiagnosisInABrowser(t *testing.T) {
	want := renderedPage{
		Sections: []string{"verdict", "timeline", "problems", "advice", "unseen"},
		Boxes:    2, Bars: 2, Marks: 3 + 2*2, Styled: true, Detail: hostile,
	}
	if diff := cmp.Diff(want, browse(t, withoutPolicy(diagnosisWithText(t, hostile)))); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func withoutPolicy(page string) string {
	return regexp.MustCompile(`<meta http-equiv.*`).ReplaceAllString(page, "")
}

func TestPageInABrowser(t *testing.T) {
	page := pageWithText(t, hostile)
	unguarded := withoutPolicy(page)
	withImage := func(page string) string { return strings.Replace(page, "</main>", image+"</main>", 1) }

	for _, test := range []struct {
		name, page string
		injected   int
		requests   []string
	}{
		{"as written", page, 0, nil},
		{"escaping suffices without the policy", unguarded, 0, nil},
		{"the policy stops what escaping missed", withImage(page), 1, nil},
		{"with neither, this test sees the request", withImage(unguarded), 1, []string{"/image"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			want := renderedPage{
				Sections: []string{"verdict", "timeline", "errors", "shapes", "files", "connections"},
				Injected: test.injected, Boxes: 2, Bars: 2, Styled: true, Detail: hostile, Requests: test.requests,
			}
			if diff := cmp.Diff(want, browse(t, test.page)); diff != "" {
				t.Errorf("(-want +got)\n%s", diff)
			}
		})
	}
}

func browse(t *testing.T, page string) (got renderedPage) {
	var mu sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/":
			io.WriteString(w, pageProbe)
		case "/page":
			io.WriteString(w, page)
		default:
			mu.Lock()
			defer mu.Unlock()
			got.Requests = append(got.Requests, r.URL.Path)
		}
	}))
	dom := dumpDOM(t, server.URL)
	server.Close()

	_, result, _ := strings.Cut(dom, "<pre>")
	result, _, _ = strings.Cut(result, "</pre>")
	if err := json.Unmarshal([]byte(html.UnescapeString(result)), &got); err != nil {
		t.Fatalf("the probe gave no result: %v\n%s", err, dom)
	}
	return got
}

func dumpDOM(t *testing.T, url string) string {
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	i := slices.IndexFunc(names, func(name string) bool {
		_, err := exec.LookPath(name)
		return err == nil
	})
	if i < 0 {
		t.Fatalf("this test needs one of %s on PATH", strings.Join(names, ", "))
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium has none for root
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var stderr strings.Builder
	command := exec.CommandContext(ctx, names[i], append(args, url)...)
	command.Stderr, command.WaitDelay = &stderr, 10*time.Second
	dom, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", names[i], err, &stderr)
	}
	return string(dom)
}
