package mysql

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func (r *reply) prepareOK(m *framing.Message) step {
	p, ok := proto.ParsePrepareOK(m.Head)
	if !ok {
		return insteadOf("the OK of a prepare")
	}
	if r.statement != nil {
		r.statements.add(r.statement, p, m.At)
	}
	if r.prepared = p; p.NoDefinitions {
		// MySQL leaves the definitions out, but not the EOF after each group.
		r.optionalEOFs = uint8(min(p.Parameters, 1) + min(p.Columns, 1))
		return step{kind: proto.KindPrepareOK, effect: endsReply}
	}
	return step{kind: proto.KindPrepareOK, effect: r.nextDefinitions()}
}

// nextDefinitions moves on to a prepared statement's parameters, then to its
// columns, then to the end of the reply.
func (r *reply) nextDefinitions() effect {
	p := &r.prepared
	n := p.Parameters
	if p.Parameters = 0; n == 0 {
		n, p.Columns = p.Columns, 0
		r.definesColumns = true
	}
	if n == 0 {
		if r.stage == definitions && !r.login.negotiated {
			r.optionalEOFs = 1
		}
		return endsReply
	}
	r.stage, r.left, r.result = definitions, uint64(n), proto.ResultSet{Width: uint64(n), Types: r.result.Types[:0]}
	return goesOn
}

func (r *reply) definition(m *framing.Message) step {
	s := step{kind: proto.KindParameter}
	if r.definesColumns {
		s.kind = proto.KindColumn
	}
	if !r.readDefinition(m) {
		return insteadOf(fmt.Sprintf("%s definition %d of %d", s.kind, r.result.Width-r.left, r.result.Width))
	}
	if r.left > 0 {
		return s
	}
	if r.definesColumns {
		r.statement.remember(&r.result)
	}
	// Without the login it is not known whether an EOF follows. The reply
	// must not be left waiting for one.
	if eofs := r.login.certain(r.login.eofs); eofs == proto.Yes || eofs == proto.Unknown && r.prepared.Columns > 0 {
		r.stage = afterDefinitions
	} else {
		s.effect = r.nextDefinitions()
	}
	return s
}

func (r *reply) afterDefinitions(m *framing.Message) step {
	isEOF := isClassicEOF(m)
	if !isEOF && r.login.negotiated {
		return insteadOf("the EOF after the definitions")
	}
	r.login.eofs = proto.AnswerOf(isEOF)
	if effect := r.nextDefinitions(); isEOF {
		return step{kind: proto.KindEOF, effect: effect}
	}
	return r.definition(m)
}
