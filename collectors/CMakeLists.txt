find_package(ZLIB REQUIRED)
pkg_check_modules(pcap REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(netsnmp REQUIRED IMPORTED_TARGET netsnmp)
pkg_check_modules(nats REQUIRED IMPORTED_TARGET libnats)

add_folder_library(collectors)
target_link_libraries(collectors PUBLIC core config PRIVATE PkgConfig::pcap ZLIB::ZLIB spdlog::spdlog Threads::Threads)
target_link_libraries(collectors PRIVATE PkgConfig::netsnmp PkgConfig::nats)
