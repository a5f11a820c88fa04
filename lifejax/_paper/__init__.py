"""From laws, a design, data and rivals to a folder of tables and figures."""
