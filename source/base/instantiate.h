#ifndef ppr_base_instantiate_h
#define ppr_base_instantiate_h

/// Expands MACRO(dim, spacedim) for each pair that deal.II supports.
#define PPR_FOR_ALL_DIMENSIONS(MACRO)                                                              \
  MACRO(1, 1) MACRO(1, 2) MACRO(1, 3) MACRO(2, 2) MACRO(2, 3) MACRO(3, 3)

#define PPR_INSTANTIATE_CLASS(Class)                                                               \
  template class Class<1, 1>;                                                                      \
  template class Class<1, 2>;                                                                      \
  template class Class<1, 3>;                                                                      \
  template class Class<2, 2>;                                                                      \
  template class Class<2, 3>;                                                                      \
  template class Class<3, 3>

#endif
