//! Reads positions in place, from an array of any integer type and stride, and has the engine score them.

use std::ops::Range;

use bitcsp::host::{Block, Instance, Integer, narrow};
use bitcsp::{Csp, Value};
use numpy::ndarray::{ArrayView2, Axis};
use numpy::{
    Element, PyArray1, PyArray2, PyArrayDescrMethods, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;

/// Less work than this many steps keeps the GIL: getting it back can take longer. It is well within one stretch.
const STEPS_WITH_GIL: usize = 1 << 18;
/// An array that spans no more is taken to be in the caches.
const CACHED_BYTES: usize = 1 << 20;
/// After each *stretch* of so many steps, signals are looked at.
const STEPS_BETWEEN_SIGNALS: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Violations,
    Cost,
    Conflicts,
    ValueCosts(usize),
}

impl Measure {
    pub fn value_costs(variable: &Bound<'_, PyAny>, csp: &Csp) -> PyResult<Self> {
        let wrong = || format!("variable takes an index from 0 to {}, not {variable:?}", csp.variables() - 1);
        match variable.extract::<usize>() {
            Ok(index) if index < csp.variables() => Ok(Self::ValueCosts(index)),
            Err(error) if error.is_instance_of::<PyTypeError>(variable.py()) => Err(PyTypeError::new_err(wrong())),
            _ => Err(PyValueError::new_err(wrong())),
        }
    }

    /// The numbers for one assignment.
    fn width(self, csp: &Csp) -> usize {
        match self {
            Self::Violations | Self::Cost => 1,
            Self::Conflicts => csp.variables(),
            Self::ValueCosts(variable) => csp.domain_size(variable),
        }
    }

    /// The pairs of values that it looks up for one assignment.
    pub fn checks(self, csp: &Csp) -> usize {
        match self {
            Self::Violations | Self::Conflicts => csp.constraints().len(),
            Self::Cost => bitcsp::host::cost_functions(csp),
            Self::ValueCosts(variable) => csp.domain_size(variable) * csp.neighbours(variable).len(),
        }
    }

    fn add(self, instance: &Instance, block: &Block, scores: &mut [i64]) {
        match self {
            Self::Violations => instance.add_violations(block, scores),
            Self::Cost => instance.add_costs(block, scores),
            Self::Conflicts => block.add_conflicts(instance.csp(), scores),
            Self::ValueCosts(variable) => block.add_value_costs(instance.csp(), variable, scores),
        }
    }
}

/// A row and a variable whose position lies outside the domain.
struct Stray(usize, usize);

/// Why scoring ended early. Only a holder of the GIL can make an error of a stray position.
enum Halt {
    Stray(Stray),
    Noted(PyErr),
}

/// Assignments in an array, whatever its type.
trait Rows: Sync {
    /// Copies some of them into a block.
    fn fill(&self, rows: Range<usize>, csp: &Csp, block: &mut Block) -> Result<(), Stray>;
}

impl<T: Integer + Sync> Rows for ArrayView2<'_, T> {
    fn fill(&self, rows: Range<usize>, csp: &Csp, block: &mut Block) -> Result<(), Stray> {
        let (own, count) = (self.slice_axis(Axis(0), rows.clone().into()), rows.len());
        // Gathering whole columns takes the fewest steps, but a large array must be read in the order of its memory.
        let [down, across] = [0, 1].map(|axis| own.strides()[axis].unsigned_abs());
        let is_cached = self.nrows().saturating_mul(down * size_of::<T>()) <= CACHED_BYTES;
        let is_filled = match own.as_slice() {
            Some(positions) => block.fill_by_rows(csp, count, |values| narrow(positions, values)),
            None if count > 8 && (down < across || is_cached) => {
                block.fill_by_variables(csp, count, |variable, values| match own.column(variable).as_slice() {
                    Some(positions) => narrow(positions, values),
                    None => gather(own.column(variable).insert_axis(Axis(0)), values),
                })
            }
            None => block.fill_by_rows(csp, count, |values| gather(own, values)),
        };
        if is_filled {
            return Ok(());
        }
        let is_within = |variable, position: T| (0..csp.domain_size(variable) as i128).contains(&position.into());
        let stray = own.indexed_iter().find(|&((_, variable), &position)| !is_within(variable, position));
        // There is none if another thread has changed the array meanwhile.
        let (row, variable) = stray.map_or((0, 0), |(place, _)| place);
        Err(Stray(rows.start + row, variable))
    }
}

/// [`narrow`] for integers that are not side by side.
fn gather<T: Integer>(integers: ArrayView2<'_, T>, values: &mut [Value]) -> bool {
    let mut bits = T::default();
    for (row, values) in integers.rows().into_iter().zip(values.chunks_exact_mut(integers.ncols())) {
        for place in 0..row.len().min(values.len()) {
            (values[place], bits) = (row[place].into() as Value, bits | row[place]);
        }
    }
    Value::try_from(bits.into()).is_ok()
}

/// An array of the shape `(n,)` or `(k, n)`, with aligned integers in this machine's byte order.
pub struct Population<'py>(Bound<'py, PyUntypedArray>);

impl<'py> Population<'py> {
    fn array(values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyUntypedArray>> {
        static CONVERT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let is_readable = |array: &Bound<'_, PyUntypedArray>| {
            let dtype = array.dtype();
            b"iu".contains(&dtype.kind()) && dtype.is_native_byteorder() != Some(false) && array.is_aligned()
        };
        Ok(match values.cast_exact::<PyUntypedArray>() {
            Ok(array) if is_readable(array) => array.clone(),
            _ => CONVERT.import(values.py(), "bitcsp._arguments", "integer_array")?.call1((values,))?.cast_into()?,
        })
    }

    /// The shape must be one that [`Self::of`] takes.
    pub fn of_shape(values: &Bound<'py, PyAny>, shape: &[usize]) -> PyResult<Self> {
        let array = Self::array(values)?;
        if array.shape() != shape {
            let (wanted, given) = (PyTuple::new(values.py(), shape)?, array.getattr("shape")?);
            return Err(PyValueError::new_err(format!("positions must have the shape {wanted}, not {given}")));
        }
        Ok(Self(array))
    }

    pub fn of(values: &Bound<'py, PyAny>, csp: &Csp) -> PyResult<Self> {
        let array = Self::array(values)?;
        match (array.shape(), csp.variables()) {
            (&[length] | &[_, length], n) if length == n => Ok(Self(array)),
            (_, n) => Err(PyValueError::new_err(format!(
                "positions must have the shape ({n},) or (k, {n}), not {}",
                array.getattr("shape")?
            ))),
        }
    }

    fn is_single(&self) -> bool {
        self.0.ndim() == 1
    }

    fn len(&self) -> usize {
        if self.is_single() { 1 } else { self.0.shape()[0] }
    }

    fn with_rows<R>(&self, work: impl FnOnce(&dyn Rows) -> PyResult<R>) -> PyResult<R> {
        fn typed<T: Element + Integer, R>(
            population: &Population<'_>,
            work: impl FnOnce(&dyn Rows) -> PyResult<R>,
        ) -> PyResult<R> {
            if population.is_single() {
                let array: PyReadonlyArray1<'_, T> = population.0.cast::<PyArray1<T>>()?.try_readonly()?;
                work(&array.as_array().insert_axis(Axis(0)))
            } else {
                let array: PyReadonlyArray2<'_, T> = population.0.cast::<PyArray2<T>>()?.try_readonly()?;
                work(&array.as_array())
            }
        }
        let dtype = self.0.dtype();
        match (dtype.kind(), dtype.itemsize()) {
            (b'i', 1) => typed::<i8, R>(self, work),
            (b'i', 2) => typed::<i16, R>(self, work),
            (b'i', 4) => typed::<i32, R>(self, work),
            (b'i', _) => typed::<i64, R>(self, work),
            (_, 1) => typed::<u8, R>(self, work),
            (_, 2) => typed::<u16, R>(self, work),
            (_, 4) => typed::<u32, R>(self, work),
            _ => typed::<u64, R>(self, work),
        }
    }

    fn refusal(&self, Stray(row, variable): Stray, csp: &Csp) -> PyErr {
        let (position, place) = match self.is_single() {
            true => (self.0.get_item(variable), String::new()),
            false => (self.0.get_item((row, variable)), format!(" in row {row}")),
        };
        let last = csp.domain_size(variable) - 1;
        let cause =
            |position| format!("variable {variable} takes a position from 0 to {last}, but has {position}{place}");
        position.map_or_else(|error| error, |position| PyValueError::new_err(cause(position)))
    }

    pub fn only_assignment(&self, csp: &Csp) -> PyResult<Vec<Value>> {
        if !self.is_single() {
            return Err(PyValueError::new_err(format!("one assignment has the shape ({},)", csp.variables())));
        }
        let mut values = vec![0; csp.variables()];
        self.copy_to(csp, &mut values).map(|()| values)
    }

    /// Checks all assignments, and writes them one after the other.
    pub fn copy_to(&self, csp: &Csp, values: &mut [Value]) -> PyResult<()> {
        let mut block = Block::new(csp, 1);
        self.with_rows(|rows| {
            for (row, values) in values.chunks_mut(csp.variables().max(1)).enumerate() {
                rows.fill(row..row + 1, csp, &mut block).map_err(|stray| self.refusal(stray, csp))?;
                values.copy_from_slice(&block.assignment(0));
            }
            Ok(())
        })
    }

    /// The scores, with a first axis for the assignments unless there is only one. `note` gets each block with its
    /// scores, maybe without the GIL, and ends the work by an error.
    pub fn score(
        &self,
        instance: &Instance,
        measure: Measure,
        mut note: impl FnMut(&Block, &[i64]) -> PyResult<()> + Send,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, csp, count) = (self.0.py(), instance.csp(), self.len());
        let (width, mut scores) = (measure.width(csp), Vec::new());
        if count.checked_mul(width).is_none_or(|length| scores.try_reserve_exact(length).is_err()) {
            return Err(PyValueError::new_err(format!("the scores of {count} assignments do not fit the memory")));
        }
        let steps = measure.checks(csp) + csp.variables() + width;
        let stretch = (STEPS_BETWEEN_SIGNALS / steps).max(1);
        let mut block = Block::new(csp, count.min(stretch));
        let height = block.capacity().min(stretch);
        let stretch = stretch / height * height;
        if measure == Measure::Violations {
            // With the GIL, so that no fork can fall into it.
            instance.prepare_scores(&block);
        }
        let mut score_stretch = |rows: &dyn Rows, first: usize| {
            for start in (first..count.min(first + stretch)).step_by(height) {
                let end = count.min(start + height);
                rows.fill(start..end, csp, &mut block).map_err(Halt::Stray)?;
                scores.resize(end * width, 0);
                measure.add(instance, &block, &mut scores[start * width..]);
                note(&block, &scores[start * width..]).map_err(Halt::Noted)?;
            }
            Ok(())
        };
        let error_of = |halt| match halt {
            Halt::Stray(stray) => self.refusal(stray, csp),
            Halt::Noted(error) => error,
        };
        self.with_rows(|rows| {
            if count.saturating_mul(steps) <= STEPS_WITH_GIL {
                return score_stretch(rows, 0).map_err(error_of);
            }
            (0..count).step_by(stretch).try_for_each(|first| {
                py.detach(|| score_stretch(rows, first)).map_err(error_of)?;
                py.check_signals()
            })
        })?;
        let is_one_number = matches!(measure, Measure::Violations | Measure::Cost);
        if is_one_number && self.is_single() {
            return scores[0].into_bound_py_any(py);
        }
        // Copying a few is quicker than handing their memory over.
        let array =
            if scores.len() <= 1024 { PyArray1::from_slice(py, &scores) } else { PyArray1::from_vec(py, scores) };
        match is_one_number || self.is_single() {
            true => Ok(array.into_any()),
            false => Ok(array.reshape([count, width])?.into_any()),
        }
    }
}
