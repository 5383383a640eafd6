// Makes the key unique, and indexes it.
CREATE CONSTRAINT IF NOT EXISTS FOR (node:{{label}}) REQUIRE node.{{key}} IS UNIQUE
