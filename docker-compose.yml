# Two providers sign one zone, each server in a container of its own; see docs/containers.md.
# The service `setup` writes all configurations from deploy/scenario, whose layout.py has the same addresses.

x-build: &build
  context: .
  dockerfile: deploy/docker/Dockerfile
  args:
    HSYNC_BASE: ${HSYNC_BASE:-}
    HSYNC_BUILDER: ${HSYNC_BUILDER:-}

x-confined: &confined
  build: {<<: *build, target: testbed}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-server: &server
  <<: *confined
  sysctls: {net.ipv4.ip_unprivileged_port_start: 53}
  dns: ["${HSYNC_NET:-10.53}.10.3"]
  depends_on:
    setup: {condition: service_completed_successfully}

# Their volumes are mounted `nocopy`: this image lacks the folders, so an empty volume would be handed to root.
x-daemon: &daemon
  <<: *server
  build: {<<: *build, target: hsync}

x-all-volumes: &all-volumes
  - owner:/testbed/owner
  - parent:/testbed/parent
  - receiver:/testbed/receiver
  - resolver:/testbed/resolver
  - owl-agent:/testbed/owl-agent
  - fox-agent:/testbed/fox-agent
  - fox-combiner:/testbed/fox-combiner
  - fox-signer:/testbed/fox-signer
  - fox-nameserver:/testbed/fox-nameserver
  - hare-agent:/testbed/hare-agent
  - hare-combiner:/testbed/hare-combiner
  - hare-signer:/testbed/hare-signer
  - hare-nameserver:/testbed/hare-nameserver
  - console:/testbed/console

services:
  setup:
    <<: *confined
    command: testbed setup ${HSYNC_NET:-10.53}
    volumes: *all-volumes
    network_mode: none
    healthcheck: {disable: true}

  # Plays the owner and the operators: docker compose exec console testbed --help
  console:
    <<: *server
    command: testbed greet /tmp/ready
    volumes: *all-volumes
    networks: [internet]
    healthcheck: {test: [CMD, test, -e, /tmp/ready], start_period: 10m}

  owner:
    <<: *server
    command: named -g -n 1 -c /testbed/owner/named.conf
    working_dir: /testbed/owner
    volumes: ["owner:/testbed/owner"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.10.1"}

  parent:
    <<: *server
    command: knotd -c knot.conf
    working_dir: /testbed/parent
    volumes: ["parent:/testbed/parent"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.10.2"}
    healthcheck: {test: [CMD, serves, test.]}

  resolver:
    <<: *server
    command: unbound -d -c /testbed/resolver/unbound.conf
    working_dir: /testbed/resolver
    volumes: ["resolver:/testbed/resolver"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.10.3"}
    healthcheck: {test: [CMD, serves, test.]}

  # The parent's UPDATE Receiver
  receiver:
    <<: *daemon
    command: hsync-agent run -c config.yaml
    working_dir: /testbed/receiver
    volumes: ["receiver:/testbed/receiver:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.10.4"}

  # The auditor
  owl-agent:
    <<: *daemon
    command: hsync-agent run -c config.yaml
    working_dir: /testbed/owl-agent
    volumes: ["owl-agent:/testbed/owl-agent:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.14.1"}

  fox-agent:
    <<: *daemon
    command: hsync-agent run -c config.yaml
    working_dir: /testbed/fox-agent
    volumes: ["fox-agent:/testbed/fox-agent:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.11.1"}
      fox: {ipv4_address: "${HSYNC_NET:-10.53}.111.1"}

  fox-combiner:
    <<: *daemon
    command: hsync-combiner run -c config.yaml
    working_dir: /testbed/fox-combiner
    volumes: ["fox-combiner:/testbed/fox-combiner:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.11.2"}
      fox: {ipv4_address: "${HSYNC_NET:-10.53}.111.2"}

  fox-signer:
    <<: *daemon
    command: hsync-signer run -c config.yaml
    working_dir: /testbed/fox-signer
    volumes: ["fox-signer:/testbed/fox-signer:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.11.3"}
      fox: {ipv4_address: "${HSYNC_NET:-10.53}.111.3"}

  fox-nameserver:
    <<: *server
    command: knotd -c knot.conf
    working_dir: /testbed/fox-nameserver
    volumes: ["fox-nameserver:/testbed/fox-nameserver"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.11.53"}
      fox: {ipv4_address: "${HSYNC_NET:-10.53}.111.53"}

  hare-agent:
    <<: *daemon
    command: hsync-agent run -c config.yaml
    working_dir: /testbed/hare-agent
    volumes: ["hare-agent:/testbed/hare-agent:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.12.1"}
      hare: {ipv4_address: "${HSYNC_NET:-10.53}.112.1"}

  hare-combiner:
    <<: *daemon
    command: hsync-combiner run -c config.yaml
    working_dir: /testbed/hare-combiner
    volumes: ["hare-combiner:/testbed/hare-combiner:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.12.2"}
      hare: {ipv4_address: "${HSYNC_NET:-10.53}.112.2"}

  hare-signer:
    <<: *daemon
    command: hsync-signer run -c config.yaml
    working_dir: /testbed/hare-signer
    volumes: ["hare-signer:/testbed/hare-signer:nocopy"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.12.3"}
      hare: {ipv4_address: "${HSYNC_NET:-10.53}.112.3"}

  hare-nameserver:
    <<: *server
    command: nsd -d -c nsd.conf
    working_dir: /testbed/hare-nameserver
    volumes: ["hare-nameserver:/testbed/hare-nameserver"]
    networks:
      internet: {ipv4_address: "${HSYNC_NET:-10.53}.12.53"}
      hare: {ipv4_address: "${HSYNC_NET:-10.53}.112.53"}

# None has a route to anywhere else, and no port is published.
networks:
  internet:
    internal: true
    ipam: {config: [{subnet: "${HSYNC_NET:-10.53}.0.0/20"}]}
  fox:
    internal: true
    ipam: {config: [{subnet: "${HSYNC_NET:-10.53}.111.0/24", gateway: "${HSYNC_NET:-10.53}.111.254"}]}
  hare:
    internal: true
    ipam: {config: [{subnet: "${HSYNC_NET:-10.53}.112.0/24", gateway: "${HSYNC_NET:-10.53}.112.254"}]}

volumes:
  owner:
  parent:
  receiver:
  resolver:
  owl-agent:
  fox-agent:
  fox-combiner:
  fox-signer:
  fox-nameserver:
  hare-agent:
  hare-combiner:
  hare-signer:
  hare-nameserver:
  console:
