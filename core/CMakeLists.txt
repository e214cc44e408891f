pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)
find_path(protozero_headers protozero/pbf_reader.hpp REQUIRED)

add_folder_library(core)
target_include_directories(core SYSTEM PRIVATE ${protozero_headers})
target_link_libraries(core PUBLIC Boost::headers fmt::fmt PRIVATE PkgConfig::zstd)
