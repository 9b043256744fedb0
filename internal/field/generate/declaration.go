package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

// declarations are the structs of a package, by name.
type declarations map[string]*structure

type structure struct {
	name, doc string
	members   []member // its own, and the structs that it embeds
}

type member struct {
	goName, goType string
	embedded       bool

	name, meaning string
	optional      bool
	values        []string // from the tag values
	holds         string   // from the tag holds: "address" or "number" for text that may be one, "signed" for an integer that may be negative
}

// recordType returns its type in JSON: the last word of its name.
func (s *structure) recordType() string {
	return strings.ToLower(s.name[strings.LastIndexFunc(s.name, unicode.IsUpper):])
}

func readDeclarations(dir string) (declarations, error) {
	paths, _ := filepath.Glob(filepath.Join(dir, "*.go"))
	all := declarations{}
	for _, path := range paths {
		source, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
		if err != nil {
			return nil, err
		}
		for _, d := range source.Decls {
			if d, ok := d.(*ast.GenDecl); ok && d.Tok == token.TYPE {
				if err := all.add(d); err != nil {
					return nil, err
				}
			}
		}
	}
	return all, nil
}

func (all declarations) add(d *ast.GenDecl) error {
	spec := d.Specs[0].(*ast.TypeSpec)
	body, ok := spec.Type.(*ast.StructType)
	if !ok || slices.Contains(documents, spec.Name.Name) {
		return nil
	}
	s := &structure{name: spec.Name.Name, doc: oneLine(d.Doc)}
	all[s.name] = s
	for _, f := range body.Fields.List {
		m := member{goType: types.ExprString(f.Type), embedded: f.Names == nil}
		if f.Tag != nil {
			tag := reflect.StructTag(strings.Trim(f.Tag.Value, "`"))
			m.name, _, m.optional = strings.Cut(tag.Get("json"), ",")
			m.goName, m.values, m.holds = f.Names[0].Name, strings.Fields(tag.Get("values")), tag.Get("holds")
			m.meaning = strings.TrimSuffix(oneLine(f.Doc), ".")
		}
		switch {
		case m.name == "-":
		case m.meaning == "" && !m.embedded:
			return fmt.Errorf("%s.%s needs a json tag, and a comment above it", s.name, f.Names[0])
		default:
			s.members = append(s.members, m)
		}
	}
	return nil
}

func oneLine(comment *ast.CommentGroup) string {
	return strings.Join(strings.Fields(comment.Text()), " ")
}

// flat returns a struct's fields as JSON has them.
func (all declarations) flat(s *structure) (members []member) {
	for _, m := range s.members {
		if m.embedded {
			members = append(members, all.flat(all[m.goType])...)
		} else {
			members = append(members, m)
		}
	}
	return members
}

// fieldType returns the name of the member's field.Type.
func (m *member) fieldType() string {
	switch t := strings.TrimPrefix(m.goType, "*"); {
	case t == "netip.AddrPort", m.holds == "address":
		return "Address"
	case t == "time.Time":
		return "Time"
	case t == "bool":
		return "Boolean"
	case t == "[]string":
		return "TextList"
	case strings.HasPrefix(t, "[]"):
		return "Nested"
	case strings.HasSuffix(m.name, "_us"):
		return "Duration"
	case strings.HasPrefix(t, "int"), strings.HasPrefix(t, "uint"):
		return "Integer"
	}
	return "Text"
}
