# install, uninstall, deb and dist.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
LDCONFIG ?= ldconfig
VERSION = $(shell sed -n 's/.*define LW_VERSION "\(.*\)"/\1/p' core/leeway.h)
escaped = $(subst $() ,\ ,$(1))
TO = $(DESTDIR)$(PREFIX)
TO_LIB = $(DESTDIR)$(LIBDIR)
TO_DOC = $(TO)/share/doc/leeway

install: all
	install -d "$(TO)/bin" "$(TO)/include" "$(TO_LIB)/pkgconfig" "$(TO)/share/man/man1" "$(TO_DOC)/docs" \
	    "$(TO)/share/bash-completion/completions"
	install -m 755 $(BUILD)/leeway "$(TO)/bin"
	install -m 644 core/leeway.h "$(TO)/include"
	install -m 644 $(BUILD)/libleeway.a "$(TO_LIB)"
	install -m 644 $(BUILD)/libleeway.so "$(TO_LIB)/libleeway.so.0.$(VERSION)"
	ln -sf libleeway.so.0.$(VERSION) "$(TO_LIB)/libleeway.so.0"
	ln -sf libleeway.so.0 "$(TO_LIB)/libleeway.so"
	install -m 644 packaging/leeway.bash "$(TO)/share/bash-completion/completions/leeway"
	install -m 644 README.md LICENSE "$(TO_DOC)"
	install -m 644 docs/*.* "$(TO_DOC)/docs"
	@umask 022 && $(BUILD)/leeway --man > "$(TO)/share/man/man1/leeway.1"
	@umask 022 && printf '%s\n' 'prefix=$(call escaped,$(PREFIX))' 'libdir=$(call escaped,$(LIBDIR))' '' 'Name: leeway' 'Version: $(VERSION)' \
	    'Description: Planning with ranked objectives and hard guarantees' 'Cflags: -I$${prefix}/include' \
	    'Libs: -L$${libdir} -lleeway' 'Libs.private: -fopenmp $(CORE_LIBS)' > "$(TO_LIB)/pkgconfig/leeway.pc"
	@[ -n "$(DESTDIR)" ] || [ "$$(id -u)" != 0 ] || $(LDCONFIG) 2>/dev/null || true

uninstall:
	rm -f "$(TO)/bin/leeway" "$(TO)/include/leeway.h" "$(TO_LIB)"/libleeway.* "$(TO_LIB)/pkgconfig/leeway.pc" \
	    "$(TO)/share/man/man1/leeway.1" "$(TO)/share/bash-completion/completions/leeway"
	rm -rf "$(TO_DOC)"

deb: all
	@rm -rf $(BUILD)/deb
	@$(MAKE) -s install DESTDIR=$(BUILD)/deb PREFIX=/usr LIBDIR=/usr/lib
	@packaging/deb.sh $(BUILD)/deb $(VERSION) $(BUILD)

dist:
	@mkdir -p $(BUILD)
	tar --owner=0 --group=0 --sort=name --exclude=__pycache__ --transform 's,^,leeway-$(VERSION)/,' \
	    -czf $(BUILD)/leeway-$(VERSION).tar.gz .ci .clang-format .clang-tidy .gitignore LICENSE MANIFEST.in Makefile README.md pyproject.toml setup.py \
	    core docs examples gpu models packaging python repl reproduce scripts tests tui
