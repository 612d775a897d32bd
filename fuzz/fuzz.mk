# make fuzz         each libFuzzer target for SECONDS, JOBS at a time; ONLY=word picks by name
# make fuzz-quick   a short pass from the seeds alone, with a fixed random seed

FUZZ_CC ?= clang
SECONDS ?= 300
FUZZ_SUPPORT := $(wildcard fuzz/support/*.c)
FUZZ_NAMES := $(basename $(notdir $(wildcard fuzz/*.c)))
FUZZ_SELECTED = $(foreach name,$(FUZZ_NAMES),$(if $(findstring $(or $(ONLY),$(name)),$(name)),$(name)))
FUZZ := $(BUILD)/fuzz

.PHONY: fuzz fuzz-quick fuzzers
fuzz fuzz-quick:
	@tools/install-packages build fuzz
	@$(MAKE) $(SUBMAKE_FLAGS) fuzzers
	@tools/run-fuzzers $(FUZZ) $(if $(filter fuzz,$@),$(SECONDS),quick) $(JOBS) $(FUZZ_SELECTED)
fuzzers: $(FUZZ_SELECTED:%=$(FUZZ)/bin/%) $(FUZZ)/seeds/written

# Tracing comparisons finds magic values, but in these inner loops it only costs time.
FUZZ_UNTRACED := fuzz/support/% src/base/hash.c src/base/names.c src/base/text.c src/base/timer.c \
	src/base/tree.c src/base/codec.c src/base/codec_tree.c src/io/json.c src/lab/record.c
FUZZ_GUIDANCE = -fsanitize=fuzzer-no-link -fno-sanitize-coverage=stack-depth \
	$(if $(filter $(FUZZ_UNTRACED),$<),-fno-sanitize-coverage=trace-cmp)

# Unlike gcc, clang 14 does not say by a macro that ASan is on.
$(FUZZ)/%: override CC = $(FUZZ_CC)
$(FUZZ)/%.o: %.c | $(GENERATED) $(BUILD)/libraries-found
	$(call compile,$(SANITIZERS) $(FUZZ_GUIDANCE) -D__SANITIZE_ADDRESS__=1)
$(FUZZ)/all.a: $(call objects,fuzz,$(SOURCES) $(FUZZ_SUPPORT))
	$(archive)
$(FUZZ)/bin/%: $(FUZZ)/fuzz/%.o $(FUZZ)/all.a
	$(call link,$(SANITIZERS) -fsanitize=fuzzer,$(LIBRARIES))
$(FUZZ)/write-seeds: $(call objects,fuzz,$(wildcard fuzz/seeds/*.c)) $(FUZZ)/all.a
	$(call link,$(SANITIZERS),$(LIBRARIES))
$(FUZZ)/seeds/written: $(FUZZ)/write-seeds $(wildcard tests/vectors/* examples/demo-*)
	@rm -rf $(@D) && mkdir -p $(@D) && $< $(@D) && touch $@

-include $(ALL_CODE:%.c=$(FUZZ)/%.d)
