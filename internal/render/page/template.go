package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"strings"
	"sync"

	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

var (
	//go:embed page.tmpl
	pageSource string
	//go:embed diagnosis.tmpl
	diagnosisSource string
	//go:embed page.css
	pageStyle string
)

// pageTemplate is parsed on first use, since most runs write no page. Whatever
// comes from a capture or a file's name must pass through text or clip.
var pageTemplate = sync.OnceValue(func() *template.Template {
	// A browser drops carriage returns before it checks the style's hash.
	style := strings.ReplaceAll(pageStyle, "\r", "")
	hash := sha256.Sum256([]byte(style))
	return template.Must(template.New("audit").Funcs(template.FuncMap{
		"style":         func() template.CSS { return template.CSS(style) },
		"styleHash":     func() string { return base64.StdEncoding.EncodeToString(hash[:]) },
		"text":          terminal.Visible,
		"clip":          clipVisible,
		"number":        spell.Number[int64],
		"plural":        spell.Count[int64],
		"byteSize":      words.ByteSize,
		"duration":      words.Duration,
		"timestamp":     words.Timestamp,
		"evidencePlace": verdict.EvidencePlace,
		"traits":        words.ConnectionTraits,
		"findingCounts": words.FindingCounts,
	}).Parse(pageSource + diagnosisSource))
})

func clipVisible(text string) string {
	characters := 0
	for i := range text {
		if characters++; characters > maxText {
			return terminal.Visible(text[:i]) + " …"
		}
	}
	return terminal.Visible(text)
}
