package tlsstream

import (
	"crypto/tls"
	"slices"
)

const (
	// minProtected is the size of the smallest protected record. It bounds
	// how many records a gap can hide.
	minProtected = headerLen + 16
	// maxUnframed stands for a gap of unknown length, and caps all others.
	maxUnframed = 1 << 32

	// Guessing costs time, which must stay linear in the input: each byte
	// received pays for guessing on effortPerByte bytes, up to maxEffort saved.
	effortPerByte = 64
	maxEffort     = 64 << 20
	effortPerTry  = 128 // what a try costs beside its bytes

	// maxFailures is how many records in a row may fail before most are skipped
	// untried. It exceeds the records of a handshake whose secrets are missing.
	maxFailures = 64
)

// keyring finds the key and number under which a direction's next record is
// authentic. Trying the keys in turn needs none of the messages that announce
// a change of key, so it also works when those are lost or cannot be read.
type keyring struct {
	keys      []*key // by epoch: the one in use, if any, then those that may follow
	epoch     epoch  // of the key in use, or 0
	hasKey    bool   // keys includes one for the latest handshake's application data
	keysFresh bool   // no hello has come since they were loaded
	keysFrom  *Keys

	// Since the last authentic record:
	skipped  uint64 // records that went by
	unframed int64  // bytes that went by outside any known record
	failures uint64 // of skipped, those since the last gap
	resumeAt uint64 // the distance at which the last search ran out of effort

	effort int64
}

// worthTrying reports whether the next record should be collected. Keys that
// keep failing get ever rarer chances, but are never given up.
func (r *keyring) worthTrying() bool {
	catchingUp := r.resumeAt > 0 && r.unframed > 0
	return len(r.keys) > 0 && (catchingUp || r.failures < maxFailures || r.failures&(r.failures-1) == 0)
}

func (r *keyring) addEffort(bytes int) {
	r.effort = min(r.effort+effortPerByte*int64(bytes), maxEffort)
}

// skip notes that a record went by unopened.
func (r *keyring) skip() {
	r.skipped++
	r.failures++
	if r.resumeAt > 0 {
		r.resumeAt++
	}
}

// lose notes that bytes went by whose records cannot be counted.
func (r *keyring) lose(bytes int64) {
	r.unframed = min(r.unframed+min(bytes, maxUnframed), maxUnframed)
}

// open returns the plaintext of rec, its key, and how many records under that
// key were missed just before it. The key is nil if none fits.
func (r *keyring) open(dst []byte, rec record) (plain []byte, k *key, missed uint64) {
	plain, k, missed = r.search(dst, rec)
	for _, k := range r.keys {
		if cbc, ok := k.opener.(*cbcOpener); ok {
			cbc.follow(rec)
		}
	}
	if k == nil {
		return nil, nil, 0
	}
	k.seq += missed + 1
	if k.epoch != r.epoch {
		r.epoch = k.epoch
		r.keys = slices.DeleteFunc(r.keys, func(other *key) bool { return other != k && other.epoch <= k.epoch })
	}
	r.skipped, r.unframed, r.failures, r.resumeAt = 0, 0, 0, 0
	return plain, k, missed
}

func (r *keyring) search(dst []byte, rec record) ([]byte, *key, uint64) {
	if plain, k := try(r.keys, dst, rec, 0); k != nil {
		return plain, k, 0
	}
	if len(r.keys) == 1 && r.epoch >= applicationEpoch && r.keys[0].version == tls.VersionTLS13 {
		r.keys = append(r.keys, r.keys[0].updated())
		if plain, k := try(r.keys[1:], dst, rec, 0); k != nil {
			return plain, k, 0
		}
	}
	farthest := r.skipped + uint64(r.unframed+minProtected-1)/minProtected
	cost := int64(len(r.keys) * (len(rec.body) + effortPerTry))
	for distance := max(r.resumeAt, 1); distance <= farthest; distance++ {
		if r.effort < cost {
			r.resumeAt = distance
			return nil, nil, 0
		}
		r.effort -= cost
		if plain, k := try(r.keys, dst, rec, distance); k != nil {
			return plain, k, distance
		}
	}
	r.resumeAt = 0
	return nil, nil, 0
}

func try(keys []*key, dst []byte, rec record, distance uint64) ([]byte, *key) {
	for _, k := range keys {
		if plain, ok := k.open(dst, k.seq+distance, rec); ok {
			return plain, k
		}
	}
	return nil, nil
}
