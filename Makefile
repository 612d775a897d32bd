# make          the program (build/s102), the library (build/libs102.a) and the examples
# make demo     install missing packages, build, and run the demo
# make test     install missing packages, build with sanitizers, and run the tests
# make test-kernel-sctp   the same for the tests of kernel SCTP, under QEMU
# make install  with PREFIX and DESTDIR; also make uninstall, make deb and make test-install
# make bench    measure speed and memory beside their baselines; ONLY=word picks lines
# make bench-analyze      time and memory of s102 analyze, up to 10 million packets
# make coverage   the line coverage of src/ by the tests
# make fuzz     run the libFuzzer targets; see fuzz/fuzz.mk
# make lint     formatting, clang-tidy, warnings as errors and cppcheck
# make format   reformat all code
# make docs     regenerate the pages that come from the program

BUILD ?= build
CFLAGS ?= -O2 -g
JOBS ?= $(shell nproc)
SUBMAKE_FLAGS = --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))

LANGUAGE := -std=c17 -D_GNU_SOURCE -Iinclude -Isrc -I$(BUILD)/generated
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes \
	-Wmissing-prototypes -Wcast-qual -Wwrite-strings -Wformat=2 -Wundef -Wvla
SANITIZERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# A quarter of the default, which keeps a full lint within minutes.
ANALYZER_DEPTH := -Xclang -analyzer-config -Xclang max-nodes=56000
LIBRARIES := -lev -lyaml -lpcap -ljansson -lz -lcrypto -lcsv -lsctp -lusrsctp -lm
LIBRARIES += -lsqlite3 -lmicrohttpd

# The embeddable library needs only libc.
LIBRARY_SOURCES := $(wildcard src/base/*.c src/cdma1x/*.c src/gcsna/*.c src/a21/*.c) \
	$(wildcard src/mme-side/endpoint*.c) src/mme-side/pools.c
SOURCES := $(wildcard src/*/*.c src/*/*/*.c)
TOOL_SOURCES := $(wildcard tools/*.c)
EXAMPLE_SOURCES := $(wildcard examples/*.c)
SUPPORT_SOURCES := $(wildcard tests/support/*.c)
TEST_SOURCES := $(wildcard tests/*/test_*.c)
PRODUCT_CODE := $(SOURCES) $(TOOL_SOURCES) $(EXAMPLE_SOURCES)
ALL_CODE := $(PRODUCT_CODE) $(wildcard tests/*/*.c bench/*.c)
HEADERS := $(wildcard include/s102/*.h src/*/*.h src/*/*/*.h tools/*.h tests/*/*.h bench/*.h)
ALL_CODE += $(wildcard fuzz/*.c fuzz/*/*.c)
HEADERS += $(wildcard fuzz/*/*.h)
GENERATED := $(patsubst examples/%,$(BUILD)/generated/%.inc,$(wildcard examples/demo-*))
GENERATED += $(BUILD)/generated/page.html.inc
GENERATED += $(BUILD)/generated/suites.inc

EXAMPLES := $(EXAMPLE_SOURCES:%.c=$(BUILD)/%)
TESTS := $(TEST_SOURCES:%.c=$(BUILD)/sanitized/%)
objects = $(patsubst %.c,$(BUILD)/$(1)/%.o,$(2))

.PHONY: all demo test check lint lint-format lint-tidy lint-warnings lint-cppcheck format docs clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/s102 $(BUILD)/libs102.a $(EXAMPLES)

demo:
	@tools/install-packages build
	@$(MAKE) $(SUBMAKE_FLAGS) all
	$(BUILD)/s102 demo

test:
	@tools/install-packages build test
	@test -e $(BUILD)/promtool || tools/fetch-promtool $(BUILD)/promtool
	@$(MAKE) $(SUBMAKE_FLAGS) check

# The tests, without installing anything. ONLY=a21 runs the programs whose path holds that word.
SELECTED_TESTS = $(foreach t,$(TESTS),$(if $(findstring $(or $(ONLY),/),$(t)),$(t)))
check: $(SELECTED_TESTS) $(if $(TOOL_SOURCES),$(BUILD)/sanitized/s102 $(EXAMPLES))
	@S102_BUILD=$(BUILD) tools/run-tests $(SELECTED_TESTS)

# The programs that also run on kernel SCTP, in a virtual machine.
KERNEL_SCTP_TESTS := $(addprefix $(BUILD)/sanitized/tests/,io/test_sctp flows/test_demo)
.PHONY: test-kernel-sctp check-kernel-sctp
test-kernel-sctp:
	@tools/install-packages build test qemu
	@$(MAKE) $(SUBMAKE_FLAGS) check-kernel-sctp
check-kernel-sctp: $(KERNEL_SCTP_TESTS) $(if $(TOOL_SOURCES),$(BUILD)/sanitized/s102)
	@S102_BUILD=$(BUILD) tools/run-tests-in-qemu $(KERNEL_SCTP_TESTS)

BENCH_PROGRAMS := $(addprefix $(BUILD)/bench/,udp_floor registrar gateway)
.PHONY: bench
bench:
	@tools/install-packages build bench
	@$(MAKE) $(SUBMAKE_FLAGS) $(BUILD)/s102 $(BENCH_PROGRAMS)
	bench/run --build $(BUILD) $(ONLY)

# Needs 1.2 GB of disk for a while. MILLIONS=1 makes it a tenth of the size.
.PHONY: bench-analyze
bench-analyze: $(BUILD)/s102 $(BUILD)/bench/analyze
	$(BUILD)/bench/analyze $(BUILD)/s102 $(BUILD)/bench $(MILLIONS)
$(BUILD)/bench/analyze: $(call objects,release,tests/bench/analyze.c tests/support/traffic.c $(SOURCES))
	$(call link,$(CFLAGS),$(LIBRARIES))

# The tests again, with counters in place of the sanitizers, in a build folder of their own.
COVERAGE := $(BUILD)/coverage
.PHONY: coverage
coverage:
	@tools/install-packages build test coverage
	@rm -rf $(COVERAGE)
	@test -e $(BUILD)/promtool || tools/fetch-promtool $(BUILD)/promtool
	@mkdir $(COVERAGE) && ln -s ../promtool $(COVERAGE)/promtool
	@$(MAKE) $(SUBMAKE_FLAGS) BUILD=$(COVERAGE) SANITIZERS='-O0 --coverage' check
	@tools/report-coverage $(COVERAGE)

OWN_SUPPORT = $(if $(filter tests/%,$<),-Itests) $(if $(filter fuzz/%,$<),-Ifuzz)

define compile
@mkdir -p $(@D)
@echo "  CC    $<"
@$(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(1) $(OWN_SUPPORT) -MMD -MP -c -o $@ $<
endef

define archive
@echo "  AR    $@"
@rm -f $@ && $(AR) rcs $@ $^
endef

define link
@mkdir -p $(@D)
@echo "  LD    $@"
@$(CC) $(1) $(LDFLAGS) -o $@ $^ $(2)
endef

$(BUILD)/release/%.o: %.c | $(GENERATED) $(BUILD)/libraries-found
	$(call compile,$(CFLAGS))
$(BUILD)/sanitized/%.o: %.c | $(GENERATED) $(BUILD)/libraries-found
	$(call compile,$(SANITIZERS))
$(BUILD)/strict/%.o: %.c | $(GENERATED)
	$(call compile,-O2 -Werror)

$(BUILD)/libraries-found:
	@mkdir -p $(@D)
	@echo 'int main(void) { return 0; }' | $(CC) $(LDFLAGS) -x c -o $@ - $(LIBRARIES) || { \
		echo "A compiler or library is missing. 'make demo' installs these packages:"; \
		tools/install-packages --list build; exit 1; } >&2

# A file that is compiled in, as the items of an array.
define embed
@mkdir -p $(@D)
@od -An -v -tu1 $< | sed 's/[0-9][0-9]*/&,/g' > $@
endef
$(BUILD)/generated/%.inc: examples/%
	$(embed)
$(BUILD)/generated/%.inc: src/control/%
	$(embed)

# The tester's files, each as its path and its text. A folder changes when a file of it is removed.
SUITES := $(sort $(wildcard suites/*/*.yaml))
$(BUILD)/generated/suites.inc: $(SUITES) $(wildcard suites/*)
	@mkdir -p $(@D)
	@for file in $(SUITES); do printf '%s\0' $$file; cat $$file; printf '\0'; done | \
		od -An -v -tu1 | sed 's/[0-9][0-9]*/&,/g' > $@

$(BUILD)/libs102.a: $(call objects,release,$(LIBRARY_SOURCES))
	$(archive)
$(BUILD)/sanitized/all.a: $(call objects,sanitized,$(SOURCES) $(SUPPORT_SOURCES))
	$(archive)

$(BUILD)/s102: $(call objects,release,$(TOOL_SOURCES) $(SOURCES))
	$(call link,$(CFLAGS),$(LIBRARIES))
$(BUILD)/examples/%: $(BUILD)/release/examples/%.o $(BUILD)/libs102.a
	$(call link,$(CFLAGS))
$(BUILD)/bench/udp_floor: $(BUILD)/release/bench/udp_floor.o
	$(call link,$(CFLAGS))
$(BUILD)/bench/gateway: $(call objects,release,bench/gateway.c $(SOURCES))
	$(call link,$(CFLAGS),$(LIBRARIES))
$(BUILD)/bench/registrar: $(call objects,release,$(addprefix bench/,registrar.c client.c stencil.c) $(SOURCES))
	$(call link,$(CFLAGS),$(LIBRARIES))
$(BUILD)/sanitized/s102: $(call objects,sanitized,$(TOOL_SOURCES)) $(BUILD)/sanitized/all.a
	$(call link,$(SANITIZERS),$(LIBRARIES))
$(TESTS): %: %.o $(BUILD)/sanitized/all.a
	$(call link,$(SANITIZERS),$(LIBRARIES) -lcmocka)

include fuzz/fuzz.mk

lint:
	@$(MAKE) $(SUBMAKE_FLAGS) lint-format lint-warnings lint-cppcheck lint-tidy
lint-format:
	@clang-format --dry-run --Werror $(ALL_CODE) $(HEADERS)
lint-warnings: $(call objects,strict,$(ALL_CODE))
lint-cppcheck: $(GENERATED)
	@cppcheck --quiet --error-exitcode=1 --std=c11 --enable=warning,performance,portability \
		--inline-suppr -DCPPCHECK -D_GNU_SOURCE -Iinclude -Isrc -I$(BUILD)/generated $(PRODUCT_CODE)
lint-tidy: $(ALL_CODE:%.c=$(BUILD)/strict/%.tidy)
$(BUILD)/strict/%.tidy: %.c $(BUILD)/strict/%.o .clang-tidy
	@echo "  TIDY  $<"
	@clang-tidy --quiet $< -- $(LANGUAGE) $(OWN_SUPPORT) $(ANALYZER_DEPTH) > $@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

format:
	@clang-format -i $(ALL_CODE) $(HEADERS)

docs: $(BUILD)/s102
	tools/generate-docs $(BUILD)/s102 docs

clean:
	rm -rf $(BUILD)

include packaging/install.mk

-include $(foreach kind,release pic sanitized strict,$(ALL_CODE:%.c=$(BUILD)/$(kind)/%.d))
