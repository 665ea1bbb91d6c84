//! The result of a subquery on every element, from one member of each type: Lemmas 5.4 and 5.7 of Vigny's "Dynamic Query
//! Evaluation Over Structures with Low Degree".

use hashbrown::HashMap;

use super::evaluator::TypeEvaluator;
use super::operators::TypeScan;
use super::weights::ElementWeights;
use crate::Value;
use crate::neighbourhood::graph::{FactGraph, Signature, Spread};
use crate::neighbourhood::index::{Head, TypeId};
use crate::store::{IndexId, NULL};

impl TypeScan {
    /// Without `by_element`, only the total of the result is meaningful.
    pub fn run(&self, evaluator: &mut TypeEvaluator<'_>, signature: &Signature, by_element: bool) -> ElementWeights {
        let (index, mut weights) = (evaluator.index, ElementWeights::default());
        let near = self.near_special(evaluator, signature);
        let mut singles_of_type = HashMap::<Option<TypeId>, usize>::new();
        for &element in near.reached() {
            let weight = evaluator.weigh(self.subquery, element);
            *singles_of_type.entry(index.type_of(element)).or_default() += 1;
            weights.add(&weight, 1);
            weights.singles.push((element, weight));
        }
        weights.singles.sort_unstable_by_key(|(element, _)| *element);
        for id in index.ids().take_while(|_| !self.needs_special) {
            let Head { first, size } = index.head(id);
            let outside = size as usize - singles_of_type.get(&Some(id)).unwrap_or(&0);
            let member = match outside {
                0 => continue,
                _ if outside == size as usize => first,
                _ => index.members(id).find(|&member| !near.has_reached(member)).unwrap_or(first),
            };
            let weight = evaluator.weigh(self.subquery, member);
            weights.add(&weight, outside);
            if by_element && !weight.is_zero() {
                weights.types.insert(id, weight);
            }
        }
        weights
    }

    /// The elements that a special one may influence.
    fn near_special(
        &self,
        TypeEvaluator { store, steps, .. }: &mut TypeEvaluator<'_>,
        signature: &Signature,
    ) -> Spread {
        let mut spread = Spread::default();
        if let Some(radius) = self.influence {
            let constants = self.inputs.constants.iter().filter_map(|text| store.elements.find(Value::from(&**text)));
            let mut special = Vec::from_iter(constants);
            for &view in &self.inputs.blocked {
                store.tables[view].for_each(IndexId::PRIMARY, &[], |row| special.extend(row));
            }
            steps.0 += special.len() as u64;
            special.retain(|&element| element != NULL);
            spread.search(FactGraph { store, signature }, special, radius, |_| true, steps);
        }
        spread
    }
}
