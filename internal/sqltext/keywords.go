package sqltext

import (
	"bytes"
	"slices"
	"strings"
)

// secretNames are the endings of names whose values are secret, as in MASTER_PASSWORD.
var secretNames = []string{"password", "passwd", "pwd", "passphrase", "password_hash", "passwordhash", "authentication_string", "sst_auth"}

// IsSecretName reports whether a column, variable or attribute of this name holds a password.
func IsSecretName[T string | []byte](name T) bool {
	for _, ending := range secretNames {
		if n := len(name) - len(ending); n >= 0 && hasPrefixFold(name[n:], ending) {
			return true
		}
	}
	return false
}

// MentionsSecret reports whether such a name stands anywhere in data.
func MentionsSecret(data []byte) bool {
	lower := bytes.ToLower(data)
	return slices.ContainsFunc(secretNames, func(name string) bool { return bytes.Contains(lower, []byte(name)) })
}

// HoldsAccounts reports whether the table of that name in the database mysql has passwords or their hashes.
func HoldsAccounts(table string) bool {
	switch table {
	case "user", "global_priv", "password_history", "servers", "slave_master_info",
		"spider_tables", "spider_xa_member", "spider_xa_failed_log", "spider_link_mon_servers":
		return true
	}
	return false
}

// secretArgument returns which argument of a function is a key or a password, from 0, or -1.
func secretArgument(function string) int {
	switch strings.ToLower(function) {
	case "aes_encrypt", "aes_decrypt", "des_encrypt", "des_decrypt", "encode", "decode":
		return 1
	case "encrypt", "kdf", "validate_password_strength":
		return 0
	case "asymmetric_encrypt", "asymmetric_decrypt":
		return 2
	}
	return -1
}

// hasPrefixFold reports whether text opens with a lower-case prefix, in either case.
func hasPrefixFold[T string | []byte](text T, prefix string) bool {
	if len(text) < len(prefix) {
		return false
	}
	for i := range len(prefix) {
		if c := text[i]; c != prefix[i] && (c < 'A' || c > 'Z' || c|0x20 != prefix[i]) {
			return false
		}
	}
	return true
}
