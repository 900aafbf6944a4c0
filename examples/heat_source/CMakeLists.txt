cmake_minimum_required(VERSION 3.21)
project(heat_source LANGUAGES CXX)

# Outside deal.PPR's own build, use the installed package. It finds deal.II too.
if(NOT TARGET deal.PPR::ppr)
  find_package(deal.PPR REQUIRED)
endif()

add_executable(heat_source heat_source.cc)
target_link_libraries(heat_source PRIVATE deal.PPR::ppr)
