find_library(prometheus_cpp_core prometheus-cpp-core REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(ZLIB REQUIRED)

add_folder_library(exporters)
target_link_libraries(exporters PUBLIC core config
                      PRIVATE ${prometheus_cpp_core} Boost::json Boost::url spdlog::spdlog Threads::Threads)
target_link_libraries(exporters PRIVATE OpenSSL::SSL ZLIB::ZLIB)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS http/openapi.json http/view.schemas.json)
file(READ http/view.schemas.json view_schemas_text)
file(READ http/openapi.json openapi_text)
configure_file(http/openapi.cpp.in openapi.cpp @ONLY)
target_sources(exporters PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/openapi.cpp)

include(page/embed.cmake)
