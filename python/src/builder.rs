//! The builder of instances, over the indices of variables and the positions of values.

use bitcsp::{MemoryLimit, host};
use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator};

use crate::errors::exception;
use crate::instance::Instance;
use crate::task;

#[pyclass(module = "bitcsp._native")]
pub struct Builder(host::Builder);

#[pymethods]
impl Builder {
    #[new]
    fn new(limit: u64) -> Self {
        Self(host::Builder::new(MemoryLimit::new(limit)))
    }

    fn add_variable(&mut self, name: &str, size: usize) -> PyResult<()> {
        self.0.add_variable(name, size).map_err(exception)
    }

    fn begin_constraint(&mut self, id: Option<&str>) {
        self.0.begin_constraint(id);
    }

    /// `rows` gives a byte for each pair of values, which is 0 if that is forbidden.
    fn constrain(&mut self, first: usize, second: usize, mut rows: Bound<'_, PyIterator>) -> PyResult<()> {
        let fill = |allowed: &mut [u8]| {
            rows.py().check_signals()?;
            let row = rows.next().transpose()?.map(Bound::cast_into::<PyBytes>).transpose()?;
            let row = row.filter(|row| row.as_bytes().len() == allowed.len());
            allowed.copy_from_slice(row.ok_or_else(|| PyValueError::new_err("a table is incomplete"))?.as_bytes());
            Ok(())
        };
        self.0.constrain([first, second], fill, exception)
    }

    fn expect_costs(&mut self, first: usize, second: usize) -> PyResult<()> {
        self.0.expect_costs([first, second]).map_err(exception)
    }

    fn costs(&mut self, first: usize, second: usize, cells: PyReadonlyArray1<'_, i64>, weight: &str) -> PyResult<()> {
        self.0.costs([first, second], cells.to_vec()?, weight.parse().map_err(exception)?).map_err(exception)
    }

    fn all_different(
        &mut self,
        py: Python<'_>,
        variables: Vec<(usize, usize)>,
        domains: Vec<Vec<usize>>,
    ) -> PyResult<()> {
        self.0.all_different(&variables, &domains, || py.check_signals(), exception)
    }

    fn build(&self, py: Python<'_>) -> PyResult<Instance> {
        let builder = py.detach(|| self.0.clone());
        task::run(py, |_| builder.build()).map(|csp| host::Instance::from(csp).into())
    }
}
