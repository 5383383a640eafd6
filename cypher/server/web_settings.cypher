// Returns the settings that say where the server offers Browser.
SHOW SETTINGS YIELD name, value
WHERE name STARTS WITH 'server.http'
RETURN name, value
