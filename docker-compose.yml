# Neo4j 5.26 with Graph Data Science and Browser, on loopback. `svneo db up` runs this file and sets its variables.
# By hand: SVNEO_PASSWORD=... docker compose up --detach --wait
services:
  neo4j:
    # One patch, as on the Java path: at each start the image looks up GDS for its own, and that list can lag.
    image: neo4j:5.26.30-community
    # The image gives `wget` 30 tries of 300 s to fetch GDS, so behind a firewall that drops packets Neo4j would not
    # start for hours. This shell function takes the place of `wget`, and its later options win.
    entrypoint:
      - tini
      - -g
      - --
      - bash
      - -c
      - |
        wget() { command wget "$$@" --tries 1 --dns-timeout 5 --connect-timeout 5 --read-timeout 60; }
        export -f wget
        exec "$$0" "$$@"
      - /startup/docker-entrypoint.sh
    command: [neo4j]
    ports:
      - "127.0.0.1:${SVNEO_BOLT_PORT:-7687}:7687"
      - "127.0.0.1:${SVNEO_HTTP_PORT:-7474}:7474"
    # The image reads any other NEO4J_* variable as a setting, and stops at one that it does not know.
    environment:
      NEO4J_AUTH: "neo4j/${SVNEO_PASSWORD:?give a password of 8 or more characters, with no slash}"
      NEO4J_PLUGINS: '["graph-data-science"]'
      NEO4J_server_bolt_advertised__address: "127.0.0.1:${SVNEO_BOLT_PORT:-7687}"
      NEO4J_server_http_advertised__address: "127.0.0.1:${SVNEO_HTTP_PORT:-7474}"
      NEO4J_server_memory_heap_max__size: "${SVNEO_HEAP:-2g}"
      NEO4J_dbms_security_procedures_unrestricted: "gds.*"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    volumes:
      - data:/data
    stop_grace_period: 2m
    # The server starts without GDS when the plugin's download fails, and svneo works without it.
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell 'RETURN 1'
      interval: 10s
      timeout: 20s
      retries: 6
      start_period: 2m

volumes:
  data:
