# All that is installed. The package is made from the same rules.
set(from ${PROJECT_SOURCE_DIR})

install(TARGETS bottleneckd DESTINATION bin)
install(DIRECTORY ${from}/exporters/alerts ${from}/exporters/grafana DESTINATION share/bottleneckd)
install(FILES ${from}/config/bottleneckd.toml ${from}/config/nats-server.conf ${from}/systemd/passive.conf
        DESTINATION share/bottleneckd)
install(DIRECTORY ${from}/docs/ DESTINATION share/doc/bottleneckd)
install(FILES ${from}/systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME bottleneckd.conf)
# D3 is built into the page, and its licence asks that the notice goes with it.
install(FILES /usr/share/doc/node-d3/copyright DESTINATION share/doc/bottleneckd RENAME copyright.d3 OPTIONAL)
install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME bottleneckd)

install(CODE "set(from [[${from}]])\nset(version [[${PROJECT_VERSION}]])")
install(SCRIPT install_located.cmake)
