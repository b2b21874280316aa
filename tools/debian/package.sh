#!/bin/bash
# Usage: package.sh FOLDER VERSION
# Turns what `make install` put in FOLDER/debian/catspaw into a Debian package beside FOLDER.
set -euo pipefail
umask 022

control=$(realpath "$(dirname "$0")/control")
version=$2
cd "$1"
tree=debian/catspaw

cp "$control" debian/control
maintainer=$(sed -n 's/^Maintainer: //p' debian/control)
printf 'catspaw (%s) unstable; urgency=medium\n\n  * Release %s.\n\n -- %s  %s\n' "$version" \
    "$version" "$maintainer" "$(date -R -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")" >debian/changelog

strip --strip-unneeded $tree/usr/bin/catspaw $tree/usr/lib/libcatspaw.so.0
strip --strip-debug $tree/usr/lib/libcatspaw.a
gzip -9n $tree/usr/share/man/man1/catspaw.1
gzip -9n <debian/changelog >$tree/usr/share/doc/catspaw/changelog.gz

# As a conffile, a site's account and partition outlast an upgrade.
mkdir -p $tree/DEBIAN $tree/etc/catspaw
mv $tree/usr/share/catspaw/jobs/site.conf $tree/etc/catspaw/
ln -s ../../../../etc/catspaw/site.conf $tree/usr/share/catspaw/jobs/site.conf
echo /etc/catspaw/site.conf >$tree/DEBIAN/conffiles
echo activate-noawait ldconfig >$tree/DEBIAN/triggers
# Python leaves compiled files beside the module, which dpkg does not know of.
printf '#!/bin/sh\nrm -rf /usr/lib/python3/dist-packages/pycatspaw/__pycache__\n' >$tree/DEBIAN/prerm
chmod 755 $tree/DEBIAN/prerm

(cd $tree && find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum) >$tree/DEBIAN/md5sums
dpkg-shlibdeps --warnings=0 $tree/usr/bin/catspaw $tree/usr/lib/libcatspaw.so.0
dpkg-gencontrol -P$tree
dpkg-deb --root-owner-group -Zgzip --build $tree ..
