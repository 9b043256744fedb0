# build, test and install need only Go and make.

PREFIX    ?= /usr/local
FUZZTIME  ?= 1m
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
VERSION   ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)

GO    ?= go
STAMP  = -ldflags '-s -w -X main.version=$(VERSION)'
# Optimising by the profile would compile everything a second time.
TEST   = $(GO) test -pgo=off
BUILD  = CGO_ENABLED=0 $(GO) build -trimpath -buildvcs=false $(STAMP)
ROOT   = $(DESTDIR)$(PREFIX)

# Man pages and completions go where an installation has them, under $(1).
define write-share
	mkdir -p $(1)/man/man1 $(1)/bash-completion/completions $(1)/zsh/site-functions $(1)/fish/vendor_completions.d
	CGO_ENABLED=0 $(GO) run -pgo=off -trimpath -buildvcs=false -tags man $(STAMP) ./cmd/pcapframes write-man-pages $(1)/man/man1
	bin/pcapframes completion bash > $(1)/bash-completion/completions/pcapframes
	bin/pcapframes completion zsh > $(1)/zsh/site-functions/_pcapframes
	bin/pcapframes completion fish > $(1)/fish/vendor_completions.d/pcapframes.fish
endef

.PHONY: build test test-browser test-terminal test-readers test-parallel golden lint fuzz bench bench-limits incidents profile install dist clean

build:
	$(BUILD) -o bin/pcapframes ./cmd/pcapframes

# RACE=1 adds the race detector, which needs a C compiler.
test:
	$(TEST) -tags man $(if $(filter-out 0,$(RACE)),-race) ./...

# Needs Chromium or Chrome on the PATH.
test-browser:
	$(TEST) -tags browser ./internal/render/page

# Needs tmux on the PATH.
test-terminal:
	$(TEST) -tags tmux -run '^TestTerminal' ./cmd/pcapframes

# Needs promtool and pt-query-digest on the PATH.
test-readers:
	$(TEST) -tags readers -run '^TestReaders' ./cmd/pcapframes

# Runs the recipe for several machines. Needs root, GNU parallel, sshd, rsync and ip.
test-parallel: build
	lab/parallel

# Records the transcripts, docs/rules.md and docs/incidents.md anew. Read the diff.
golden:
	$(GO) generate ./internal/field
	$(TEST) ./cmd/pcapframes -update

lint:
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet -tags browser,man,readers,tmux ./...
	$(GO) run honnef.co/go/tools/cmd/staticcheck@v0.8.2 -tags browser,man,readers,tmux ./...

# Each target runs for FUZZTIME.
fuzz:
	@set -e; for package in $$($(GO) list ./...); do \
		tests=$$($(TEST) -list '^Fuzz' $$package); \
		for target in $$(echo "$$tests" | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			$(TEST) -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s $$package; \
		done; \
	done

# WORKLOADS may name a directory of captures, and BASELINE another build.
bench: build
	$(GO) run ./internal/bench -baseline '$(BASELINE)' $(WORKLOADS)

# Records the profile by which the compiler optimises. An old one only costs a few percent.
profile:
	CGO_ENABLED=0 $(GO) run -trimpath ./internal/bench -profile $(WORKLOADS)

bench-limits: build
	$(GO) run ./internal/bench -limits

# Needs root. CONTRIBUTING.md describes ONLY, STEP, RECORDINGS and JOBS.
incidents: build
	lab/run

install: build
	mkdir -p "$(ROOT)/bin"
	rm -f "$(ROOT)/bin/pcapframes"
	cp bin/pcapframes "$(ROOT)/bin/pcapframes"
	chmod 755 "$(ROOT)/bin/pcapframes"
	$(call write-share,"$(ROOT)/share")

# Needs tar, zip, and sha256sum or shasum.
dist: build
	rm -rf dist
	$(call write-share,dist/share)
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*} arch=$${platform#*/}; name=pcapframes-$(VERSION)-$$os-$$arch; \
		mkdir dist/$$name; \
		GOOS=$$os GOARCH=$$arch $(BUILD) -o dist/$$name/ ./cmd/pcapframes; \
		cp -R LICENSE README.md docs dist/share dist/$$name; \
		if [ $$os = windows ]; then (cd dist && zip -qr $$name.zip $$name); else tar -C dist -czf dist/$$name.tar.gz $$name; fi; \
		rm -r dist/$$name; \
	done
	rm -r dist/share
	cd dist && $$(command -v sha256sum || echo shasum -a 256) pcapframes-* > SHA256SUMS

clean:
	rm -rf bin dist
