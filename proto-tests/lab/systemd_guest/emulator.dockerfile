# The stage "guest" comes before this. The cloud kernel needs no initrd for an NVMe disk with ext4.
RUN rm -f /usr/sbin/policy-rc.d && rm -r /var/lib/apt/lists && systemctl disable knot

FROM $BASE
RUN apt-get -q update && apt-get -qy --no-install-recommends install qemu-system-x86 \
    && apt-get download "$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends/ { print $2; exit }')" \
    && dpkg-deb --fsys-tarfile linux-image-*.deb | tar -xO --wildcards './boot/vmlinuz-*' >/vmlinuz \
    && rm linux-image-*.deb && apt-get clean
COPY --from=guest / /guest
RUN rm -f /guest/.dockerenv && mke2fs -q -t ext4 -d /guest /disk 1G
