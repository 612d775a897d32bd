# Installing and packaging. The Makefile includes this.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
SYSCONFDIR ?= $(if $(filter /usr,$(PREFIX)),,$(PREFIX))/etc
UNITDIR ?= $(PREFIX)/lib/systemd/system
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/^.define S102_VERSION "\(.*\)"/\1/p' include/s102/types.h)
SONAME := libs102.so.0
DAEMONS := iws mme hss
SHIPPED := $(addprefix $(BUILD)/,s102 ship/libs102.a ship/libs102.so.$(VERSION) ship/s102.1)

.PHONY: install uninstall deb test-install shipped
shipped: $(SHIPPED)

$(BUILD)/pic/%.o: %.c
	$(call compile,$(CFLAGS) -fPIC -fno-semantic-interposition -fno-lto)

$(BUILD)/ship/libs102.so.$(VERSION): $(call objects,pic,$(LIBRARY_SOURCES)) packaging/libs102.map
	@mkdir -p $(@D)
	@echo "  LD    $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $(filter %.o,$^) \
		-Wl,-soname,$(SONAME),--version-script,packaging/libs102.map,--no-undefined

# One object, so that the internal names can be made local and clash with none of the host's.
$(BUILD)/ship/libs102.o: $(call objects,pic,$(LIBRARY_SOURCES))
	@mkdir -p $(@D)
	@$(CC) -r -nostdlib -o $@ $^
	@$(OBJCOPY) --wildcard --keep-global-symbol='s102_*' $@
$(BUILD)/ship/libs102.a: $(BUILD)/ship/libs102.o
	$(archive)

$(BUILD)/ship/s102.1: $(BUILD)/s102
	@mkdir -p $(@D)
	@$< help --man > $@

# $(call put,MODE,SOURCES,FOLDER), and $(call fill_in,TEMPLATE,FILE,MORE SED OPTIONS).
put = install -D -m $(1) -t "$(DESTDIR)$(3)" $(2)
fill_in = sed $(foreach v,BINDIR LIBDIR INCLUDEDIR SYSCONFDIR DATADIR VERSION,-e 's|@$(v)@|$($(v))|g') \
	$(3) $(1) | install -D -m 644 /dev/stdin "$(DESTDIR)$(2)"

install: $(SHIPPED)
	@echo "  INSTALL $(DESTDIR)$(PREFIX)"
	@$(call put,755,$(BUILD)/s102,$(BINDIR))
	@$(call put,644,$(BUILD)/ship/libs102.a $(BUILD)/ship/libs102.so.$(VERSION),$(LIBDIR))
	@ln -sf libs102.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	@ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libs102.so"
	@$(call put,644,include/s102/*.h,$(INCLUDEDIR)/s102)
	@$(call fill_in,packaging/s102.pc.in,$(LIBDIR)/pkgconfig/s102.pc)
	@$(call put,644,$(BUILD)/ship/s102.1,$(DATADIR)/man/man1)
	@install -D -m 644 packaging/completion.bash "$(DESTDIR)$(DATADIR)/bash-completion/completions/s102"
	@$(call put,644,$(wildcard README.md docs/*.md),$(DATADIR)/doc/s102)
	@cp -R examples "$(DESTDIR)$(DATADIR)/doc/s102/" && chmod -R u=rwX,go=rX "$(DESTDIR)$(DATADIR)/doc/s102"
	@install -D -m 644 packaging/sysusers.conf "$(DESTDIR)$(PREFIX)/lib/sysusers.d/s102.conf"
	@set -e; for daemon in $(DAEMONS); do \
		$(call fill_in,packaging/s102.service.in,$(UNITDIR)/s102-$$daemon.service,-e "s|@DAEMON@|$$daemon|g"); \
		[ -e "$(DESTDIR)$(SYSCONFDIR)/s102/$$daemon.yaml" ] || \
			$(call put,644,packaging/$$daemon.yaml,$(SYSCONFDIR)/s102); \
		$(call put,644,packaging/$$daemon.yaml,$(DATADIR)/doc/s102/examples); \
	done

# The configuration stays.
uninstall:
	rm -rf "$(DESTDIR)$(INCLUDEDIR)/s102" "$(DESTDIR)$(DATADIR)/doc/s102"
	rm -f $(foreach file,$(BINDIR)/s102 $(DATADIR)/man/man1/s102.1 $(PREFIX)/lib/sysusers.d/s102.conf \
		$(DATADIR)/bash-completion/completions/s102 $(DAEMONS:%=$(UNITDIR)/s102-%.service) \
		$(addprefix $(LIBDIR)/,libs102.a libs102.so $(SONAME) libs102.so.$(VERSION) pkgconfig/s102.pc), \
		"$(DESTDIR)$(file)")

deb:
	@tools/install-packages build package
	@$(MAKE) $(SUBMAKE_FLAGS) shipped
	@MAKE="$(MAKE)" packaging/build-deb $(BUILD) $(VERSION)

test-install: deb
	@MAKE="$(MAKE)" tests/install/test-install $(BUILD) $(VERSION)
