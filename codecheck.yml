---
version: https://codecheck.org.uk/spec/config/1.0/
# `envs/run snakemake` makes every file below.
paper:
  title: Data-Driven Learning of Reduced-order Dynamics for a Parametrized Shallow Water Equation
  authors:
    - name: Süleyman Yıldız
    - name: Pawan Goyal
    - name: Peter Benner
    - name: Bülent Karasözen
  reference: https://arxiv.org/abs/2007.14079
manifest:
  - {file: results/report.html, comment: The replication report}
  - {file: results/check.csv, comment: Each published number beside ours}
  - {file: results/figures/01_rotation.pdf, comment: Figure 1}
  - {file: results/figures/02_adjustment_singular_values.pdf, comment: Figure 2}
  - {file: results/figures/03_adjustment_l_curves.pdf, comment: Figure 3}
  - {file: results/figures/04_adjustment_errors.pdf, comment: Figure 4}
  - {file: results/figures/05_adjustment_trained_fields.pdf, comment: Figure 5}
  - {file: results/figures/06_adjustment_forecast_fields.pdf, comment: Figure 6}
  - {file: results/figures/07_adjustment_parametric_singular_values.pdf, comment: Figure 7}
  - {file: results/figures/08_adjustment_parametric_errors.pdf, comment: Figure 8}
  - {file: results/figures/09_adjustment_parametric_latitudes.pdf, comment: Figure 9}
  - {file: results/figures/10_adjustment_parametric_fields.pdf, comment: Figure 10}
  - {file: results/figures/11_shear_errors.pdf, comment: Figure 11}
  - {file: results/figures/12_shear_singular_values.pdf, comment: Figure 12}
  - {file: results/figures/13_shear_trained_fields.pdf, comment: Figure 13}
  - {file: results/figures/14_shear_forecast_fields.pdf, comment: Figure 14}
  - {file: results/figures/15_shear_parametric_errors.pdf, comment: Figure 15}
  - {file: results/figures/16_shear_parametric_singular_values.pdf, comment: Figure 16}
  - {file: results/figures/17_shear_parametric_latitudes.pdf, comment: Figure 17}
  - {file: results/figures/18_shear_parametric_fields.pdf, comment: Figure 18}
  - {file: results/tables/table_1.md, comment: Table 1}
  - {file: results/tables/table_2.md, comment: Table 2}
  - {file: results/tables/table_3.md, comment: Table 3}
  - {file: results/tables/table_4.md, comment: Table 4}
  - {file: results/tables/singular_values.csv, comment: The singular values}
  - {file: results/tables/l_curves.csv, comment: The L-curves}
  - {file: results/tables/error_vs_rank.csv, comment: The errors by rank}
  - {file: results/tables/error_vs_latitude.csv, comment: The errors by latitude}
  - {file: results/tables/tables.csv, comment: The tabulated errors}
